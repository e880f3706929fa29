/* What a kernel takes of a multiprocessor, by NVIDIA's assembler and occupancy calculator. */
#pragma once

#include "gpu/kernel.h"
#include "gpu/ptxas.h"

struct pass_usage {
    struct ptxas_usage taken; /* its shared memory includes the dynamic part */
    double occupancy;         /* the share of the warps that can be resident; 0 if no block fits */
};

struct kernel_usage {
    int architecture;
    struct pass_usage passes[LOCKSTEP_MAX_PASSES];
    struct pass_usage worst; /* each figure from the pass in which it is worst */
};

/* For the architecture and the limits of `device`. */
MUST_USE struct error *usage_measure(const struct device *device, struct compiler_job job,
                                     const struct kernel *kernel, struct kernel_usage *usage);
