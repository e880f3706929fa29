/* What a kernel takes of a multiprocessor, by NVIDIA's assembler and occupancy calculator. */
#pragma once

#include "core/solver/solver.h"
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

/* Whether a pass has so many threads that the registers of its block might not fit. */
bool usage_depends_on_registers(const struct kernel *kernel);

/* Bad input, if no GPU of the device's architecture could launch the kernel of an open GPU solver,
 * which `choice` gave it. The emulator has no registers to run out of, so this asks the assembler.
 * Without one, it passes. */
MUST_USE struct error *usage_require_launch(const struct solver *solver,
                                            const struct kernel_choice *choice);
