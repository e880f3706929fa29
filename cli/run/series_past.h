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
    GString *bytes; /* the file as it was found */
    GString *kept;  /* the header and the rows before the restart, as a run writes them */
    bool is_prefix; /* the file begins with those very bytes */
    struct series_row first;
    struct series_row before, next; /* the last row that is kept, and the first that is not */
    struct series_row later;        /* the first row after the restart's step */
    int64_t spacing;                /* in steps, of the rows around there; 0 if unknown */
};

/* Refuses, as bad input, a file that does not begin like a series. Reads only its head. */
MUST_USE struct error *series_past_glance(const char *path);

/* Reads the series for a restart at `step`. A missing file, a pipe or a device has no rows. */
MUST_USE struct error *series_past_read(const char *path, int64_t step, struct series_past *past);

/* Refuses a series whose row of step 0 is not `first_row`, which is empty if it is not known. */
MUST_USE struct error *series_past_check_origin(const struct series_past *past,
                                                const char *first_row);

/* Whether the series has `row` at `now`, by step and time. */
bool series_row_is_at(const struct series_row *row, struct moment now);

/* Refuses a series whose `row` is not of the state at `now` that `reduction` describes. */
MUST_USE struct error *series_past_check_state(const struct series_past *past,
                                               const struct series_row *row, struct moment now,
                                               const struct reduction *reduction);

/* Copies the file to a new one beside it. Free `*copy`, its path, with g_free, even on failure. */
MUST_USE struct error *series_past_copy(const struct series_past *past, char **copy);

/* Refuses a series whose rows do not lead up to `start` and on from it. `saved` is the snapshot's
 * case, and `every` the steps between the rows to come. */
MUST_USE struct error *series_past_check_course(const struct series_past *past,
                                                const struct case_spec *saved, struct moment start,
                                                int every);

/* Safe on a zeroed one; fits SCOPED. */
void series_past_free(struct series_past *past);
