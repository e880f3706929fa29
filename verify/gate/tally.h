/* What comparisons with the truth have found so far, and the verdict that follows. */
#pragma once

#include "verify/compare/errors.h"
#include "verify/gate/verdict.h"
#include "verify/truth/truth.h"

/* A bound above this share of a scale leaves about one digit, which is no judgement. */
#define TALLY_LOOSE (1.0 / 16)

enum quantity { QUANTITY_STATE, QUANTITY_RHS, QUANTITY_COUNT };

/* When a solver gave a result. Steps count from 1, substeps from 0. */
struct moment {
    enum quantity quantity;
    int64_t step;
    int substep;
};

/* A solver's output beside the truth at some cells. */
struct comparison {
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

struct finding {
    struct moment moment;
    enum field field;
    struct int3 cell;
    double truth, value, bound, share;
};

struct field_tally {
    struct errors errors;
    double share, bound; /* the largest of each */
};

struct tally {
    const struct case_spec *spec;
    struct field_tally fields[QUANTITY_COUNT][FIELD_COUNT];
    struct finding first; /* the worst of the first comparison that failed */
    struct finding worst;
};

/* Free it with g_free. */
struct tally *tally_new(const struct case_spec *spec);

/* Also looks for a NaN or an infinity in the whole of the output. */
void tally_add(struct tally *tally, const struct comparison *comparison);

/* Only looks for a NaN or an infinity. */
void tally_scan(struct tally *tally, struct moment moment, const struct state *output);

static inline bool tally_failed(const struct tally *tally)
{
    return tally->worst.share > 1;
}

/* {"verdict", "summary", "bound_share", and on failure "first" and "worst"}, as in gate.h. */
json_t *tally_json(const struct tally *tally);

/* Field name → errors_json with "bound_share" and "largest_bound". */
json_t *tally_fields_json(const struct tally *tally, enum quantity quantity);
