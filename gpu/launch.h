/* Launching an update kernel on a region. */
#pragma once

#include "gpu/kernel.h"

/* Each points to field 0 of cell (0, 0, 0), or is 0 if the kernel does without it. */
struct launch_buffers {
    CUdeviceptr in, out, w, scratch;
};

/* The kernel's argument, but for the region. In single precision the members from `parameters` on
 * are packed as floats, as the kernel's own definition has them. */
struct launch {
    struct lockstep_launch argument;
    enum precision precision;
};

struct launch launch_prepare(const struct case_spec *spec, int substep, double dt,
                             struct launch_buffers buffers, struct strides strides);

/* Queues the kernel's passes on `region`. */
MUST_USE struct error *launch_region(const struct kernel *kernel, const struct launch *launch,
                                     struct box region, CUstream stream);
