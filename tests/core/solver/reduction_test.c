#include <float.h>
#include <mpfr.h>

#include "core/base/hash.h"
#include "core/physics/partial.h"
#include "core/solver/reduction.h"
#include "tests/support/check.h"

enum { TERMS = 500 };

/* The sum, as the mass of one cell of volume 1. */
static double value_of(struct digit_sum sum)
{
    struct case_spec spec = {.cells = {1, 1, 1}, .length = {1, 1, 1}, .physics.gamma = 2};
    struct partial partial = {.totals[TOTAL_MASS] = sum};
    return reduction_finish(&spec, MPI_COMM_NULL, REDUCE_ALL, &partial).totals[TOTAL_MASS];
}

/* Spread over up to 200 binades, anywhere from the subnormals to near the largest double. */
static double term_of(int seed, int index)
{
    uint64_t bits = hash_sequence(seed, index);
    return ldexp((double)(bits >> 11), -1130 + 9 * seed + (int)(bits % (1 + seed)));
}

Test(reduction, sum_has_the_same_digits_in_any_order_and_grouping)
{
    for (int seed = 0; seed < 200; seed++) {
        struct digit_sum forward = {0}, merged = {0}, groups[7] = {0};
        for (int i = 0; i < TERMS; i++) {
            digit_sum_add(&forward, term_of(seed, i));
            digit_sum_add(&groups[i * i % 7], term_of(seed, TERMS - 1 - i));
        }
        for (int group = 0; group < 7; group++)
            digit_sum_merge(&merged, groups[group]);
        cr_assert_arr_eq(&forward, &merged, sizeof merged, "seed %d", seed);
    }
}

Test(reduction, sum_is_within_an_ulp_of_the_exact_one)
{
    MPFR_DECL_INIT(exact, 512);
    for (int seed = 0; seed < 200; seed++) {
        struct digit_sum sum = {0};
        mpfr_set_zero(exact, 1);
        for (int i = 0; i < TERMS; i++) {
            digit_sum_add(&sum, term_of(seed, i));
            mpfr_add_d(exact, exact, term_of(seed, i), MPFR_RNDN);
        }
        double expected = mpfr_get_d(exact, MPFR_RNDN);
        cr_assert_leq(fabs(value_of(sum) - expected), DBL_EPSILON * expected, "seed %d", seed);
    }
}

Test(reduction, sum_of_one_term_is_that_term_and_of_a_nan_is_infinite)
{
    const double terms[] = {0, DBL_TRUE_MIN, DBL_MIN, 0.1, DBL_MAX, INFINITY, NAN, -NAN};
    for (size_t i = 0; i < G_N_ELEMENTS(terms); i++) {
        struct digit_sum sum = {0};
        digit_sum_add(&sum, terms[i]);
        cr_assert_eq(value_of(sum), isnan(terms[i]) ? INFINITY : terms[i], "%g", terms[i]);
    }
}
