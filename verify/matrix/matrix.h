/* What the parts of one verification share. Private to this folder. */
#pragma once

#include "verify/matrix/rows.h"
#include "verify/matrix/trajectory.h"

struct matrix {
    const struct verify_options *options;
    const struct case_spec *spec;
    struct team *team;
    const struct device *device; /* rank 0's */
    GArray *rows;                /* of struct row */
    struct verify_result *result;

    struct state initial;
    struct trajectory reference;
    struct trajectory candidate; /* of the latest run */

    /* Made when first needed; see truth.h. */
    struct gate *gate;
    struct probes *probes;
};

void matrix_progress(const struct matrix *matrix, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Gives `part`, which is NULL or for g_free, to the result, and returns it. */
const void *matrix_keep(const struct matrix *matrix, void *part);

/* Records that a kernel does not run on a row, and why. Copies `reason`. */
void matrix_skip(const struct matrix *matrix, const char *kernel, const struct row *row,
                 const char *reason);

/* Takes over `error`. A mismatch is a kernel's fault, and goes into `*fault`; any other is
 * returned. */
MUST_USE struct error *matrix_catch_fault(const struct matrix *matrix, struct error *error,
                                          const char **fault);
