/* A run on one of its ranks. Every rank holds its own box alone; rank 0 writes the series and the
 * reports. */
#pragma once

#include "cli/run/request.h"
#include "cli/run/series.h"

enum run_ending { RUN_FINISHED, RUN_STOPPED, RUN_BLEW_UP };

struct run {
    const struct run_request *request;
    struct ranks *ranks;
    struct placement placement;
    struct solver *solver;
    struct series series;
    char *first_row;   /* of the series at step 0, whether or not one is written; may be empty */
    char *series_copy; /* where rows of unknown origin were kept, or NULL */

    struct moment now;
    struct reduction reduction; /* of the state at `now` */
    double stable_dt;           /* at the start */
    double started, shown;      /* clock times: of the first step, and of the progress line */
    double seconds;             /* from the first step to the last */

    enum run_ending ending;
    int stop_signal;
    char *saved_path; /* the latest good snapshot, or NULL */
    struct moment saved;
};

/* Collective. Opens the solver, loads the state and steps until `ending`. A failure is one that
 * leaves nothing to report. */
MUST_USE struct error *run_carry_out(struct run *run);

/* Collective. Fits SCOPED. */
void run_free(struct run *run);
