/* Physics that needs no reference: properties that a case names in `[check] kind`. */
#pragma once

#include "core/solver/solver.h"
#include "verify/gate/verdict.h"

/* The values of `[check] kind`, NULL-terminated. */
const char *const *check_kinds(void);

/* Refuses, as bad input, a case whose check is unknown or cannot be made on it. It runs nothing,
 * and accepts a case without a check. */
MUST_USE struct error *check_validate(const struct case_spec *spec);

/* Makes the case's check, with solvers of the case's order and precision. Their grid is the case's,
 * or for "rotation" that with its axes exchanged. A mismatch is no error, but a result:
 *
 *   {"kind", "verdict",
 *    "measurements": [{"name", "measured", "expected", "tolerance", "verdict"}, …]}
 *
 * A measurement passes if |measured − expected| ≤ tolerance. Numbers are those of output_number. */
MUST_USE struct error *check_run(const struct case_spec *spec, struct solver_factory factory,
                                 json_t **result);
