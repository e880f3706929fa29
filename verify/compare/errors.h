/* Statistics of how far candidate values are from model values, gathered in one pass and in
 * constant memory. */
#pragma once

#include "core/mesh/state.h"

/* The unit in the last place of `model`: 2^(⌊log2|model|⌋ − p + 1), and the smallest subnormal at
 * zero and below the normal range. */
double ulp_unit(double model, enum precision precision);

/* A pair of values and where it is. `index` is the caller's, such as a box_index. */
struct error_place {
    int64_t index;
    double model, candidate;
};

/* The pair at `index` of two arrays of `precision`. */
static inline struct error_place errors_pair(const void *model, const void *candidate,
                                             int64_t index, enum precision precision)
{
    if (precision == PRECISION_DOUBLE)
        return (struct error_place){index, ((const double *)model)[index],
                                    ((const double *)candidate)[index]};
    return (struct error_place){index, ((const float *)model)[index],
                                ((const float *)candidate)[index]};
}

enum { ERROR_BINS = 4096 };

/* Starts zeroed. A NaN or an infinity on either side counts as an infinite error of every kind. */
struct errors {
    int64_t count, differing, not_finite;
    double max_ulp, max_absolute, max_relative;
    double largest_model;       /* max |model| */
    double ulp_at_max_absolute; /* the figure that the paper reports */
    struct error_place worst;   /* of max_ulp, the lowest index among equals; if any differ */
    int64_t bins[ERROR_BINS];   /* a histogram of ulps */
};

/* `distance` is |model − candidate|, given apart for a model known beyond double precision. */
void errors_add(struct errors *errors, struct error_place pair, double distance,
                enum precision precision);

void errors_merge(struct errors *into, const struct errors *from);

/* The ulp error that `share` of the pairs do not exceed. Exact for whole ulps up to 64; else too
 * high by at most 3.2 % from 2^-24 to 2^72 ulp, and by less than a factor of two above that. */
double errors_quantile(const struct errors *errors, double share);

/* The pairs whose error is at most `up_to_ulp`, and above the power of two before it. */
struct error_bar {
    double up_to_ulp;
    int64_t count;
};

/* The histogram as a GArray of struct error_bar: one for no error, then one for each power of two
 * that has pairs, and for infinity if that has. */
GArray *errors_histogram(const struct errors *errors);

/* Adds `count` pairs from two arrays of `precision`, threaded; indices count from 0. */
void errors_add_values(struct errors *errors, const void *model, const void *candidate,
                       int64_t count, enum precision precision);

/* Adds every cell of two states of one box and precision, threaded; indices are box_index. Cells
 * differ if their bits do, so +0 and −0 differ by 0 ulp. */
void errors_add_states(struct errors fields[FIELD_COUNT], const struct state *model,
                       const struct state *candidate);
