/* All runs of one kernel, and its verdict. */
#pragma once

#include "verify/matrix/matrix.h"

/* Loads the kernel and no more, so that one that does not compile is refused before any work. */
MUST_USE struct error *kernel_runs_prepare(struct matrix *matrix,
                                           const struct kernel_choice *kernel);

/* Appends to the "runs", "skipped" and "kernels" of `result`, unless the kernel is a repeat. */
MUST_USE struct error *kernel_runs_add(struct matrix *matrix, const struct kernel_choice *kernel,
                                       const char *name, json_t *result);

/* Appends to the "skipped" of `result`. */
void kernel_runs_skip(json_t *result, const char *name, const struct row *row, const char *reason);
