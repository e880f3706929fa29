/* What comparisons with the truth have found so far, and the verdict that follows. */
#pragma once

#include "verify/gate/judgement.h"
#include "verify/truth/truth.h"

/* A bound above this share of a scale leaves about one digit, which is no judgement. */
#define LOOSE_BOUND (1.0 / 16)

/* A solver's output beside the truth at some cells. */
struct comparison {
    enum quantity quantity;
    struct moment moment;
    const struct state *output; /* the whole grid */
    const struct int3 *cells;
    int64_t count;
    const struct truth_cell *truth;
    /* What `output` gains from a right-hand side of 1. */
    double duration;
    /* QUANTITY_RHS: the true right-hand side, in whose units the differences are reported. */
    const struct truth_cell *rates;
};

/* |output − truth| / bound at the comparison's cell `i`: infinite for an output that is not finite,
 * and 0 if the bound is not. */
double comparison_share(const struct comparison *comparison, int64_t i, enum field field);

struct deviations {
    const struct case_spec *spec;
    struct int3 origin; /* added to the cells of findings */
    struct field_deviation fields[QUANTITY_COUNT][FIELD_COUNT];
    struct finding first; /* the worst of the first comparison that failed */
    struct finding worst;
};

/* Free it with g_free. */
struct deviations *deviations_new(const struct case_spec *spec);

/* Also looks for a NaN or an infinity in the whole of the output. */
void deviations_add(struct deviations *deviations, const struct comparison *comparison);

static inline bool deviations_failed(const struct deviations *deviations)
{
    return deviations->worst.share > 1;
}

/* It names no suspect. */
struct judgement deviations_judge(const struct deviations *deviations);
