/* The experiments, as lists of points. */
#pragma once

#include "bench/bench.h"

/* What the experiments vary: the first kernel at the case's order, as yet without a grid. */
struct setup experiments_usual_setup(const struct bench *bench);

/* Creates the points and entries of the requested experiments. A point that the grid, the ranks,
 * the cores or the GPUs do not allow is marked as skipped. */
void experiments_schedule(struct bench *bench);
