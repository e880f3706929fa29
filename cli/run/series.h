/* The time series of a run: a CSV file with a header and a row for each sampled step. Its text
 * depends on the case alone. "-" is standard output. */
#pragma once

#include <stdio.h>

#include "core/solver/stepping.h"

/* The columns: three, and then a reduction's values. */
enum {
    SERIES_STEP,
    SERIES_TIME,
    SERIES_DT,
    SERIES_VALUES,
    SERIES_COLUMNS = SERIES_VALUES + REDUCTION_VALUES,
};

struct series {
    const char *path;
    FILE *file; /* NULL while closed */
};

/* The first line, with its newline, and a number as a row has it. Free each with g_free. */
char *series_header(void);
char *series_number(double value);

/* A row without its newline. Free it with g_free. */
char *series_format_row(struct moment now, double dt, const struct reduction *reduction);

/* Whether `path` is a file that exists and keeps its rows, unlike a pipe or standard output. */
bool series_is_stored(const char *path);

/* Opens the file with `kept` as its content, or with the header if that is empty. `is_prefix` says
 * that the file begins with `kept` already, and need only be cut. */
MUST_USE struct error *series_open(const char *path, const char *kept, bool is_prefix,
                                   struct series *series);

/* `dt` is the step that the case allows from this state. */
MUST_USE struct error *series_append(struct series *series, struct moment now, double dt,
                                     const struct reduction *reduction);

/* Returns when the rows are on the disk. Does nothing on a closed series. */
MUST_USE struct error *series_sync(struct series *series);

/* Safe on a zeroed series. */
void series_close(struct series *series);
