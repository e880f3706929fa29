/* Verifying each solver before it is timed. */
#pragma once

#include "bench/bench.h"

/* Collective. Verifies what the points would run, each at its order and on its process grid, on a
 * small grid, and fills `bench->checks`. Skips every point of a solver that is wrong
 * anywhere, which is no error. Without a GPU, the kernels that were named are verified emulated. */
MUST_USE struct error *precheck_run(struct bench *bench);
