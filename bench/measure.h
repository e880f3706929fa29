/* Measuring points. A point runs on the first ranks, each with its own subdomain and no more, while
 * the others sleep. */
#pragma once

#include "bench/bench.h"

/* Collective. Skips the points that do not fit in memory. */
MUST_USE struct error *measure_check_memory(struct bench *bench);

/* Collective. Takes the point's samples, the peaks of its devices, and its energy if it wants that.
 */
MUST_USE struct error *measure_point(struct bench *bench, struct point *point);
