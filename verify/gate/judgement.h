/* What the truth says of a solver: the core of the results of the gate, the probes and `judge`.
 * All of it is plain data. */
#pragma once

#include "core/solver/stepping.h"
#include "verify/compare/errors.h"
#include "verify/gate/verdict.h"

/* What is compared: the state after a substep, or the right-hand side that the substep takes. */
enum quantity { QUANTITY_STATE, QUANTITY_RHS, QUANTITY_COUNT };

/* What goes before a field's name in a sentence. */
static inline const char *quantity_phrase(enum quantity quantity)
{
    return quantity == QUANTITY_RHS ? "the right-hand side of " : "";
}

/* One of a solver's values beside the truth. */
struct finding {
    enum quantity quantity;
    struct moment moment; /* from which the substep started */
    enum field field;
    struct int3 cell;
    double truth, value;
    double bound; /* how far rounding can take the value from the truth */
    double share; /* |value − truth| / bound; above 1 is a failure */
};

/* The one term, coefficient or weight that explains a failure. */
struct suspect {
    char name[96];  /* empty if there is none */
    double factor;  /* its size over the true one */
    char text[160]; /* a sentence that says both */
};

struct judgement {
    enum verdict verdict;
    char summary[320];    /* a sentence */
    struct finding worst; /* with the largest share of the bound */
    /* On failure: */
    struct finding first; /* the worst of the first substep that failed */
    struct suspect suspect;
};

/* The cells that are clearly wrong in the first substep that failed. */
struct damage {
    int64_t cells;
    struct box box;  /* the smallest around them */
    unsigned fields; /* bit f: field f has some */
    bool stale;      /* the first finding's value is the input of the substep before */
};

/* All comparisons of one field. The errors' indices are box_index in the whole grid. */
struct field_deviation {
    struct errors errors;
    double share, bound; /* the largest of each */
};
