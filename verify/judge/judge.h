/* The gate for a result of which only the last state is known. */
#pragma once

#include "core/case/case.h"
#include "verify/gate/verdict.h"

/* Judges the state in the file at `path` as the end of the case, with at most `limit` evaluations
 * of the true right-hand side. A mismatch is no error, but a result:
 *
 *   {"verdict", "summary", "bound_share", "cells", "grid_cells", "steps", "evaluations",
 *    "resolution": the largest bound over the largest change, in the field where that is least,
 *    "fields": {"lnrho": errors_json with "bound_share", …},
 *    and on failure "first", "worst" and perhaps "suspect", as in gate_judge} */
MUST_USE struct error *judge_file(const struct case_spec *spec, const char *path, int64_t limit,
                                  json_t **result);
