/* Compares real_exp with MPFR, in the precision that the includer has chosen. */
#pragma once

#include <float.h>
#include <mpfr.h>

#include "core/base/hash.h"
#include "core/physics/exp.h"
#include "tests/support/check.h"
#include "verify/compare/errors.h"

#define EXP_PRECISION (LOCKSTEP_BITS == 64 ? PRECISION_DOUBLE : PRECISION_SINGLE)

/* In ulps. Where the true value rounds to infinity, nothing else will do. */
static inline double exp_error(real x)
{
    MPFR_DECL_INIT(exact, 127);
    mpfr_set_d(exact, x, MPFR_RNDN);
    mpfr_exp(exact, exact, MPFR_RNDN);
    real rounded =
        LOCKSTEP_BITS == 64 ? mpfr_get_d(exact, MPFR_RNDN) : mpfr_get_flt(exact, MPFR_RNDN);
    real ours = real_exp(x);
    if (isinf(rounded) || !isfinite(ours))
        return ours == rounded ? 0 : INFINITY;
    double unit = ulp_unit(mpfr_get_d(exact, MPFR_RNDZ), EXP_PRECISION);
    mpfr_sub_d(exact, exact, ours, MPFR_RNDN);
    mpfr_div_d(exact, exact, unit, MPFR_RNDN);
    return fabs(mpfr_get_d(exact, MPFR_RNDN));
}

static inline double exp_worst_between(double low, double high, int count)
{
    double worst = 0;
    for (int i = 0; i < count; i++) {
        double share = ldexp((double)(hash_sequence(1, i) >> 11), -53);
        worst = fmax(worst, exp_error((real)(low + share * (high - low))));
    }
    return worst;
}

/* The 200 numbers nearest to `x`. */
static inline double exp_worst_around(real x)
{
    double worst = 0;
    for (int i = -100; i < 100; i++)
        worst = fmax(worst, exp_error(real_from_bits(real_to_bits(x) + i)));
    return worst;
}

static inline void assert_exp_is_within_1_ulp(double smallest, double normal, double largest)
{
    double worst = exp_worst_between(log(smallest) - 10, log(largest) + 10, 40000);
    worst = fmax(worst, exp_worst_between(-2, 2, 40000));
    /* The reduced argument is largest here, and the result just above or below √2. */
    worst = fmax(worst, exp_worst_between(0.33, 0.36, 20000));
    worst = fmax(worst, exp_worst_between(log(smallest), log(normal), 10000));
    const double edges[] = {log(smallest) - M_LN2, log(smallest), log(normal), log(largest),
                            normal};
    for (size_t i = 0; i < G_N_ELEMENTS(edges); i++)
        worst = fmax(worst, exp_worst_around((real)edges[i]));
    mpfr_free_cache();
    cr_log_info("largest error in %s: %.3f ulp", precision_name(EXP_PRECISION), worst);
    cr_assert_lt(worst, 1);

    cr_assert(real_exp(0) == 1 && real_exp((real)-0.0) == 1);
    cr_assert(real_exp(INFINITY) == INFINITY && real_exp((real)largest) == INFINITY);
    cr_assert(real_to_bits(real_exp(-INFINITY)) == 0 &&
              real_to_bits(real_exp((real)-largest)) == 0);
    cr_assert(isnan(real_exp(NAN)) && isnan(real_exp(-NAN)));
}
