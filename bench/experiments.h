/* The experiments, as lists of points. */
#pragma once

#include "bench/bench.h"

/* Creates the points and entries of the requested experiments. A point that the grid, the ranks,
 * the cores or the GPUs do not allow is marked as skipped. */
void experiments_schedule(struct bench *bench);
