/* A kernel on its own: one device, no other rank, and a random case that depends on nothing but the
 * order, the precision and the size. For timing it and for counting what it does. */
#pragma once

#include "gpu/gpu_solver.h"

/* Opens a solver on `cells` with the order and precision of `like`, and loads it. */
MUST_USE struct error *standalone_kernel_open(struct device *device, const struct case_spec *like,
                                              struct int3 cells, const struct gpu_options *options,
                                              struct solver **solver);

/* Loads the same initial state again. */
MUST_USE struct error *standalone_kernel_reset(struct solver *solver);

/* The cells of the one region on which standalone_kernel_count runs a kernel. */
#define COUNTED_CELLS ((struct int3){32, 8, 32})

/* What the kernel executes in the three substeps of a step, on an emulated device. */
MUST_USE struct error *standalone_kernel_count(struct device *device, const struct case_spec *like,
                                               const struct kernel_choice *kernel, bool checks,
                                               struct emulator_counts *counts);
