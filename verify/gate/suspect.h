/* Names the likeliest cause of a failure. Each term, coefficient and weight would leave a pattern
 * of its own in the differences from the truth; the suspect is the one whose pattern fits best. */
#pragma once

#include "verify/gate/deviations.h"

enum { WORST_CELLS = 32, PLAIN_CELLS = 16, EVIDENCE_CELLS = WORST_CELLS + PLAIN_CELLS };

/* The differences at a few cells of a comparison, in units of the right-hand side. */
struct evidence {
    const struct case_spec *spec;
    const struct state *input; /* that the right-hand side was taken of */
    int count;
    int64_t index[EVIDENCE_CELLS]; /* among the comparison's cells */
    struct int3 cells[EVIDENCE_CELLS];
    double residual[EVIDENCE_CELLS][FIELD_COUNT];
    double bound[EVIDENCE_CELLS][FIELD_COUNT];
    double share; /* of the bound, the largest */
};

/* Takes the worst cell of each of WORST_CELLS runs of the comparison's cells. The worst are often
 * alike, so PLAIN_CELLS others, taken as they come, show whether a suspect holds everywhere. */
struct evidence evidence_of(const struct comparison *comparison, const struct case_spec *spec,
                            const struct state *input);

/* Whether two pieces of evidence from one input show the same residuals in the same cells. */
bool evidence_equal(const struct evidence *a, const struct evidence *b);

/* These return a suspect without a name if no single cause explains the evidence. */

/* Among the terms, coefficients, spacings and stencil weights. Evidence that passed counts too, as
 * it clears whatever would have shown in it. */
struct suspect suspect_in_rates(const struct evidence *evidence, size_t count);

/* Among the Runge-Kutta weights of a substep, given its true `rates` and new `w`. */
struct suspect suspect_in_update(const struct evidence *evidence, int substep,
                                 const struct truth_cell *rates, const struct truth_cell *w);
