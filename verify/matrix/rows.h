/* The rows of the matrix: each device count with each of its decompositions. */
#pragma once

#include "verify/matrix/verify.h"

struct row {
    int devices;
    struct decomposition decomposition; /* its parts are zeros if there is none */
    char *skipped;                      /* why it cannot run, or NULL */
};

/* The rows, as a GArray that owns them. `ranks` is NULL while there are none yet. */
GArray *rows_create(const struct verify_options *options, const struct ranks *ranks);

/* The built-in kernel, compiled as usual, must equal the reference. Any other may instead pass the
 * gate. */
static inline bool kernel_may_round(const struct kernel_choice *kernel)
{
    return *kernel->path || *kernel->options;
}

bool any_kernel_may_round(const struct verify_options *options);
