/* One run of the matrix: a kernel on a placement, against the reference. */
#pragma once

#include "verify/matrix/matrix.h"

/* What the runs of one kernel have shown so far. */
struct kernel_record {
    /* The built-in kernel must equal the reference; any other may instead pass the gate. */
    bool may_round;
    GHashTable *gates; /* digest of a run's results → its gate result, or null if it needs none */
    int failures;
};

/* Fills `run` as docs/verify.md describes. A mismatch or a kernel's fault is no error. */
MUST_USE struct error *run_placement(struct matrix *matrix, const struct placement *placement,
                                     struct kernel_record *record, json_t *run);
