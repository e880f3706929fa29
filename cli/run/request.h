/* What a command line asks `run` to do, checked as far as can be without ranks. */
#pragma once

#include "cli/base/arguments.h"
#include "core/io/snapshot.h"
#include "core/solver/stepping.h"
#include "ranks/placement.h"

struct run_request {
    struct case_spec spec;
    struct moment start;
    const char *restart;          /* NULL to start from the case's initial state */
    struct snapshot_header saved; /* of that snapshot */
    char *changes;                /* a line for each key that differs from the snapshot's */

    enum backend backend;
    int devices; /* 0 for as many as there are ranks */
    struct division division;
    bool corners;
    enum executor executor;
    enum mpi_wish mpi;

    const char *out;
    char *checkpoint;   /* where an unfinished run is saved: `out`, if it can be restarted from */
    int snapshot_every; /* 0 for never */
    bool keep_snapshots;
    const char *series; /* NULL for none */
    int series_every;
};

/* Has no effects. The request points into `arguments`. */
MUST_USE struct error *run_request_read(const struct arguments *arguments,
                                        struct run_request *request);

/* Safe on a zeroed request; fits SCOPED. */
void run_request_free(struct run_request *request);

/* A checksum of all that the ranks of one run must be asked alike. Free it with g_free. */
char *run_request_digest(const struct run_request *request);

/* Where the periodic snapshot of `step` goes. Free it with g_free. */
char *run_request_snapshot_path(const struct run_request *request, int64_t step);
