/* The exponential, within 1 ulp. Vendors' versions differ in the last bit, so both solvers use this
 * one: e^x = 2^n e^r with n = round(x / ln 2) and |r| ≤ ln 2 / 2, and e^r from its Taylor series.
 */
#pragma once

#include "core/physics/real.h"

#if LOCKSTEP_BITS == 64
#define EXP_LOWEST (-750.0)
#define EXP_HIGHEST 712.0
#define EXP_LN2_HIGH 0x1.62e42fefa39efp-1
#define EXP_LN2_LOW 0x1.abc9e3b39803fp-56
enum { EXP_FRACTION_BITS = 52, EXP_BIAS = 1023, EXP_DEGREE = 13 };
#else
#define EXP_LOWEST (-105.0f)
#define EXP_HIGHEST 90.0f
#define EXP_LN2_HIGH 0x1.62e43p-1f
#define EXP_LN2_LOW (-0x1.05c61p-29f)
enum { EXP_FRACTION_BITS = 23, EXP_BIAS = 127, EXP_DEGREE = 8 };
#endif

PHYSICS_FN real exp_series(real r)
{
    const double factorial[] = {1,    1,     2,      6,       24,       120,       720,
                                5040, 40320, 362880, 3628800, 39916800, 479001600, 6227020800};
    real sum = real_of((scalar)(1 / factorial[EXP_DEGREE]));
    PHYSICS_UNROLL
    for (int power = EXP_DEGREE - 1; power >= 0; power--)
        sum = real_fma(sum, r, real_of((scalar)(1 / factorial[power])));
    return sum;
}

PHYSICS_FN real real_exp(real x)
{
    /* Beyond these limits the result is zero or infinite anyway. */
    x = real_clamp(x, EXP_LOWEST, EXP_HIGHEST);

    /* Adding this rounds to a whole number, and leaves n + 2 bias in the low bits. */
    const scalar shift = (scalar)((3ULL << (EXP_FRACTION_BITS - 1)) + 2 * EXP_BIAS);
    real shifted = real_axpy((scalar)1.4426950408889634, x, real_of(shift));
    real n = shifted - shift;
    real r = real_axpy(-EXP_LN2_LOW, n, real_axpy(-EXP_LN2_HIGH, n, x));

    /* 2^n in two factors, so that the last product alone overflows or underflows. */
    real_bits both = real_to_bits(shifted), first = both >> 1;
    return exp_series(r) * real_from_bits(first << (int)EXP_FRACTION_BITS) *
           real_from_bits((both - first) << (int)EXP_FRACTION_BITS);
}
