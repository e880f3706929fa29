/* Getting compiled code onto every rank's device. */
#pragma once

#include <mpi.h>

#include "core/mesh/state.h"
#include "gpu/device.h"

/* Collective. Compiles `job` for each device, once per architecture, and loads it. The job's
 * `architecture` and `assemble` are ignored. A `name` that ends in .ptx is loaded as it is. */
MUST_USE struct error *module_load(struct device *device, MPI_Comm comm, struct compiler_job job,
                                   CUmodule *module);

/* Collective. The same for a source of Lockstep's own that depends on the precision alone. */
MUST_USE struct error *module_load_internal(struct device *device, MPI_Comm comm, const char *name,
                                            const char *source, enum precision precision,
                                            CUmodule *module);
