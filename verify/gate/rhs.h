/* The right-hand side, from any solver. A short step hides most of its bits in the state, so it is
 * had from a first substep that is long enough to drown the state instead. */
#pragma once

#include "core/solver/solver.h"

enum rhs_form {
    /* The substep's own result, initial + β dt × the right-hand side, which the truth can judge
     * like that of any other substep. Its dt leaves single precision room for large values. */
    RHS_AS_SUBSTEP,
    /* The right-hand side itself, bit for bit: β dt is a power of two, and is divided out. */
    RHS_ALONE,
};

/* The dt of the substep. */
double rhs_dt(const struct case_spec *spec, enum rhs_form form);

/* Loads `initial`, takes the substep and fetches `rhs`. */
MUST_USE struct error *rhs_take(struct solver *solver, const struct state *initial,
                                enum rhs_form form, struct state *rhs);
