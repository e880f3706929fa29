/* What the command line asks `verify` to do. */
#pragma once

#include "cli/base/arguments.h"
#include "ranks/placement.h"

enum checks_wish { CHECKS_AUTO, CHECKS_ON, CHECKS_OFF };

struct request {
    const struct arguments *arguments;
    struct case_spec spec;
    GArray *counts; /* of int: the device counts, ascending */
    struct division division;
    enum executor executor;
    enum mpi_wish mpi;
    bool both_paths;
    bool corners;
    enum checks_wish checks;
    int schedule_seed;
    bool truth;      /* judge the reference, and kernels that equal it, against the truth as well */
    int truth_cells; /* 0 for the default */
    int architecture; /* 80 for --arch sm_80; 0 for the device's */
    GArray *kernels;  /* of struct kernel_choice */
};

MUST_USE struct error *request_read(const struct arguments *arguments, struct request *request);

/* Safe on a zeroed request; fits SCOPED. */
void request_free(struct request *request);

/* Whether `kernel`, one of the request's, is the same file as one before it. */
bool request_repeats(const struct request *request, const struct kernel_choice *kernel);

/* One row of the matrix. */
struct row {
    int devices;
    struct decomposition decomposition; /* its parts are zeros if there is none */
    char *skipped;                      /* why it cannot run, or NULL */
};

/* The rows, as a GArray that owns them. `ranks` is NULL while there are none yet. */
GArray *request_rows(const struct request *request, const struct ranks *ranks);
