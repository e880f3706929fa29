/* All runs of one kernel, and its verdict. */
#pragma once

#include "verify/matrix/matrix.h"

/* Loads the kernel and no more, so that one that does not compile is refused before any work. */
MUST_USE struct error *kernel_runs_prepare(struct matrix *matrix,
                                           const struct verify_kernel *kernel);

/* Appends the kernel to the result, and the rows that it skips. */
MUST_USE struct error *kernel_runs_add(struct matrix *matrix, const struct verify_kernel *given);
