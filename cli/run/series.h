/* The time series of a run: a CSV file with a header and a row for each sampled step. Its text
 * depends on the case alone. "-" is standard output. */
#pragma once

#include <stdio.h>

#include "core/solver/stepping.h"

struct series {
    const char *path;
    FILE *file; /* NULL while closed */
};

/* Refuses, as bad input, to continue a file that is not a series. Has no effects. */
MUST_USE struct error *series_check(const char *path);

/* Keeps the whole rows from before `first_step`, and drops the rest, which the run writes anew. */
MUST_USE struct error *series_open(const char *path, int64_t first_step, struct series *series);

/* `dt` is the step that the case allows from this state. */
MUST_USE struct error *series_append(struct series *series, struct moment now, double dt,
                                     const struct reduction *reduction);

/* Returns when the rows are on the disk. Does nothing on a closed series. */
MUST_USE struct error *series_sync(struct series *series);

/* Safe on a zeroed series. */
void series_close(struct series *series);
