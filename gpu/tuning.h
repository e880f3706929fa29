/* Finding the fastest block shape of a kernel that takes any. */
#pragma once

#include "gpu/gpu_solver.h"

/* The blocks that are tried beside the kernel's own. */
/* clang-format off */
#define TUNING_SHAPES(X)                                                                           \
    X(32, 2, 1) X(32, 4, 1) X(32, 2, 2) X(32, 1, 4) X(64, 2, 1) X(128, 1, 1) X(16, 4, 2)           \
    X(32, 8, 1) X(32, 4, 2) X(32, 2, 4) X(64, 2, 2) X(16, 4, 4) X(32, 4, 3) X(32, 4, 4)
/* clang-format on */

/* Collective, while no solver is open. Sets the block of `choice` to the shape that is remembered
 * for this device, kernel, order, precision and subdomain, or else times the shapes and remembers
 * the fastest, once it has given the same bits as the kernel's own. Other bits are a mismatch.
 *
 * Does nothing on an emulated device, or if the kernel or the choice fixes the block. */
MUST_USE struct error *tuning_choose(struct device *device, MPI_Comm comm,
                                     const struct case_spec *spec,
                                     const struct decomposition *decomposition,
                                     struct kernel_choice *choice);
