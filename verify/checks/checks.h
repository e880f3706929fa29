/* Physics that needs no reference: properties that a case names in `[check] kind`. */
#pragma once

#include "core/solver/solver.h"
#include "verify/gate/verdict.h"

/* The values of `[check] kind`, NULL-terminated. */
const char *const *check_kinds(void);

/* Refuses, as bad input, a case whose check is unknown or cannot be made on it. It runs nothing,
 * and accepts a case without a check. */
MUST_USE struct error *check_validate(const struct case_spec *spec);

/* It passes if |measured − expected| ≤ tolerance. */
struct check_measurement {
    char name[64];
    double measured, expected, tolerance;
    enum verdict verdict;
};

enum { MAX_CHECK_MEASUREMENTS = 16 };

struct check_result {
    const char *kind;     /* one of check_kinds() */
    enum verdict verdict; /* the gravest of the measurements' */
    size_t count;
    struct check_measurement measurements[MAX_CHECK_MEASUREMENTS];
};

/* Makes the case's check, with solvers of the case's order and precision. Their grid is the case's,
 * or for "rotation" that with its axes exchanged. A mismatch is no error, but a result. Free it
 * with g_free. */
MUST_USE struct error *check_run(const struct case_spec *spec, struct solver_factory factory,
                                 struct check_result **result);
