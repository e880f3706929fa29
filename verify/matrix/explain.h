/* Finding where a failed run first went wrong. */
#pragma once

#include "verify/matrix/matrix.h"

/* Runs the reference and the placement side by side, substep by substep, and adds to `run`:
 *
 *   "first": what locate_differences says, with "step" and "substep" (both from 1) and "quantity",
 *            "state" or "rhs"; and "slices" through that cell if pictures are wanted.
 *
 * It adds nothing if no difference shows again. `gate` is the failed result of a kernel that may
 * round differently, whose first finding says where to look, or NULL. */
MUST_USE struct error *explain_failure(struct matrix *matrix, const struct placement *placement,
                                       const json_t *gate, json_t *run);

/* One command that repeats a run. Free it with g_free. */
char *explain_command(const struct matrix *matrix, const struct placement *placement);
