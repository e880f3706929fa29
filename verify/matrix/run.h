/* One run of the matrix: a kernel on a placement, against the reference. */
#pragma once

#include "verify/matrix/matrix.h"

/* What the runs of one kernel share. */
struct kernel_record {
    struct kernel_result *result;
    GHashTable *gates; /* digest of a run's states → their gate result, or NULL if they need none */
};

/* Appends a run to the kernel's. A mismatch or a kernel's fault is no error. */
MUST_USE struct error *run_placement(struct matrix *matrix, const struct placement *placement,
                                     struct kernel_record *record);
