/* Two files of any supported format, compared array by array. */
#pragma once

#include "verify/compare/arrays.h"

struct diff_options {
    const char *model, *candidate; /* paths */
    struct int3 cells; /* of files that do not record their grid; zero for the other file's */
    struct limits limits;
    /* Names of arrays, or of the groups, records or stacks that hold them. All if there are none.
     */
    const char *const *chosen;
};

enum diff_verdict {
    DIFF_PASS,
    DIFF_UNMATCHED, /* an array has no partner; values may be outside the limits as well */
    DIFF_OUTSIDE,
};

struct array_pair {
    const struct array *model, *candidate; /* in an unmatched pair, either may be NULL */
    const struct origin *shared;           /* if they pass, a side file that both are read from */
    GArray *outcome;                       /* use diff_comparison */
};

struct diff {
    enum diff_verdict verdict;
    struct reader *model, *candidate; /* their omissions say what was not compared */
    struct limits limits;
    GArray *compared, *unmatched; /* of struct array_pair */
    int64_t outside, not_finite;  /* counts of values over all pairs */
    int64_t missing_in_one;
};

/* Opens both readers. Free `diff` even if it fails. */
MUST_USE struct error *diff_open(const struct diff_options *options, struct diff *diff);

/* Fails, as bad input, where a pass would mean nothing: an array cannot be read, there are no
 * values, or the two files have their values from one place. */
MUST_USE struct error *diff_compare(const struct diff_options *options, struct diff *diff);

/* Fits SCOPED. */
void diff_free(struct diff *diff);

/* Of a pair that was compared. */
void diff_comparison(const struct array_pair *pair, struct comparison *comparison);
