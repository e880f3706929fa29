/* Two arrays of one shape, compared block by block in a fixed amount of memory. */
#pragma once

#include "core/io/reader.h"
#include "verify/compare/errors.h"

/* A finite pair passes if it is within any one of these. Zero allows no difference. */
struct limits {
    double ulp, absolute, relative;
};

struct array_source {
    const struct reader *reader;
    const struct array *array;
};

/* Indices count through the array in C order. */
struct comparison {
    enum precision precision; /* of the ulps: the coarser of the two arrays' */
    struct errors all;
    struct errors outside;   /* the pairs that do not pass */
    int64_t missing_in_both; /* these pairs are not among the others */
    int64_t missing_in_one;  /* or outside the valid range in one alone; that side counts as NaN */
};

MUST_USE struct error *compare_arrays(struct array_source model, struct array_source candidate,
                                      struct limits limits, struct comparison *comparison);
