/* Getting compiled code onto every rank's device. */
#pragma once

#include <mpi.h>

#include "core/mesh/state.h"
#include "gpu/device.h"

/* The code of a job, whose source is PTX already if its `name` ends in .ptx. */
MUST_USE struct error *module_build(struct compiler *compiler, const struct compiler_job *job,
                                    GBytes **image);

enum { MODULE_DIGEST_SIZE = 65 };

/* Collective. Builds `job` for each device, once per architecture, and loads it. The job's
 * `architecture` and `assemble` are ignored. `digest`, unless NULL, gets a name for the code that
 * hardware has loaded. */
MUST_USE struct error *module_load(struct device *device, MPI_Comm comm, struct compiler_job job,
                                   CUmodule *module, char digest[MODULE_DIGEST_SIZE]);

/* Collective. The same for a source of Lockstep's own that depends on the precision alone. */
MUST_USE struct error *module_load_internal(struct device *device, MPI_Comm comm, const char *name,
                                            const char *source, enum precision precision,
                                            CUmodule *module);
