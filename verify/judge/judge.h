/* The gate for a result of which only the last state is known. */
#pragma once

#include "verify/gate/judgement.h"

/* Plain data. */
struct judge_result {
    struct judgement judgement;
    int64_t cells;       /* judged */
    int64_t evaluations; /* of the true right-hand side */
    double resolution;   /* the largest bound over the largest change, in the field where that is
                            least */
    double coarsest;     /* the same where it is largest, among the fields that changed */
    unsigned unresolved; /* bit f: field f changed, and the bound is too loose to judge that */
    struct field_deviation fields[FIELD_COUNT];
};

/* Judges the state in the file at `path` as the end of the case, with at most `limit` evaluations
 * of the true right-hand side. A mismatch is no error, but a result. Free it with g_free. */
MUST_USE struct error *judge_file(const struct case_spec *spec, const char *path, int64_t limit,
                                  struct judge_result **result);
