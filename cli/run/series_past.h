/* The series that a restart finds: read as a spreadsheet may have saved it, and held against the
 * snapshot. A series does not name its run, so its numbers have to show whose it is. */
#pragma once

#include "cli/run/series.h"

struct series_row {
    int64_t step; /* -1 if there is no such row */
    /* A spreadsheet rounds, so each number comes with the worth of its last digit. */
    double values[SERIES_COLUMNS], slack[SERIES_COLUMNS];
};

struct series_past {
    const char *path;
    GString *kept;  /* the header and the rows before the restart, as a run writes them */
    bool is_prefix; /* the file begins with those very bytes */
    struct series_row first;
    struct series_row before, next; /* the last row that is kept, and the first that is not */
    int64_t spacing;                /* in steps, of the rows around there; 0 if unknown */
};

/* Refuses, as bad input, a file that does not begin like a series. Reads only its head. */
MUST_USE struct error *series_past_glance(const char *path);

/* Reads the series for a restart at `step`. A missing file, a pipe or a device has no rows. */
MUST_USE struct error *series_past_read(const char *path, int64_t step, struct series_past *past);

/* Whether no row is of the restart's step, and the row of step 0 has to tell instead. */
bool series_past_needs_origin(const struct series_past *past, int64_t step);

/* Refuses a series whose row at `now` is not of the state that `reduction` describes. */
MUST_USE struct error *series_past_check_state(const struct series_past *past, struct moment now,
                                               const struct reduction *reduction);

/* Refuses a series whose rows do not lead up to `start` and on from it. `saved` is the snapshot's
 * case, and `every` the steps between the rows to come. */
MUST_USE struct error *series_past_check_course(const struct series_past *past,
                                                const struct case_spec *saved, struct moment start,
                                                int every);

/* Safe on a zeroed one; fits SCOPED. */
void series_past_free(struct series_past *past);
