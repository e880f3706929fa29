/* A saved result, as the standard for a new one. */
#pragma once

#include "bench/bench.h"

/* Reads a result and checks all that a comparison will use. */
MUST_USE struct error *baseline_read(const char *path, json_t **baseline);

/* On rank 0. Fails, with what differs, unless some point that is still to be timed has its like in
 * the baseline. */
MUST_USE struct error *baseline_require_overlap(const json_t *baseline, const struct bench *bench);

/* On rank 0. Whether a timed point has its like in the baseline, and is slower than that. */
bool baseline_finds_slower(const json_t *baseline, const struct bench *bench,
                           const struct point *point);

/* On rank 0. The "baseline" of a result; its "verdict" is "pass" only if something was compared and
 * nothing was slower. */
json_t *baseline_compare(const json_t *baseline, const struct bench *bench);
