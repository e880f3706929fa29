#include "verify/truth/exact.h"

/* What mpfr_set_d does, but several times faster. */
EXACT_FN struct exact convert(double value)
{
    if (value == 0)
        return EXACT_ZERO;
    if (!isfinite(value))
        return (struct exact){.kind = MPFR_NAN_KIND, .size = INFINITY};
    int exponent;
    double fraction = frexp(fabs(value), &exponent);
    return (struct exact){.kind = value < 0 ? -MPFR_REGULAR_KIND : MPFR_REGULAR_KIND,
                          .exponent = exponent,
                          .high_limb = (mp_limb_t)(int64_t)(fraction * 0x1p53) << 11,
                          .size = fabs(value)};
}

struct exact exact_of(double value)
{
    return convert(value);
}

struct exact exact_load(struct truth_value value)
{
    struct exact x = convert(value.high);
    if (value.low != 0)
        x = exact_add(x, convert(value.low));
    x.size = fabs(value.high + value.low);
    x.error = value.bound;
    return x;
}

struct truth_value exact_store(struct exact x, double bound)
{
    double high = exact_rounded(x);
    return (struct truth_value){high, exact_rounded(exact_subtract(x, convert(high))), bound};
}

struct exact exact_inverse(struct exact x)
{
    double error = x.error < x.size ? x.error / x.size / (x.size - x.error) : INFINITY;
    return exact_combine(mpfr_div, convert(1), x, 1 / x.size, error);
}

struct exact exact_log(struct exact x)
{
    EXACT_AS_MPFR(number, x);
    mpfr_log(number, number, MPFR_RNDN);
    return exact_from_mpfr(number, fabs(mpfr_get_d(number, MPFR_RNDN)), -log1p(-x.error / x.size));
}

struct exact exact_exp(struct exact x, double relative)
{
    EXACT_AS_MPFR(number, x);
    mpfr_exp(number, number, MPFR_RNDN);
    double size = mpfr_get_d(number, MPFR_RNDN);
    return exact_from_mpfr(number, size, size * expm1(x.error + relative));
}

struct exact3 exact3_add(struct exact3 a, struct exact3 b)
{
    for (int i = 0; i < 3; i++)
        a.at[i] = exact_add(a.at[i], b.at[i]);
    return a;
}

struct exact3 exact3_scale(struct exact factor, struct exact3 v)
{
    for (int i = 0; i < 3; i++)
        v.at[i] = exact_multiply(factor, v.at[i]);
    return v;
}

struct exact3 exact3_cross(struct exact3 a, struct exact3 b)
{
    struct exact3 product;
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        product.at[i] =
            exact_subtract(exact_multiply(a.at[j], b.at[k]), exact_multiply(a.at[k], b.at[j]));
    }
    return product;
}

struct exact exact3_dot(struct exact3 a, struct exact3 b)
{
    for (int i = 0; i < 3; i++)
        a.at[i] = exact_multiply(a.at[i], b.at[i]);
    return exact3_sum(a);
}

struct exact exact3_sum(struct exact3 v)
{
    return exact_add(exact_add(v.at[0], v.at[1]), v.at[2]);
}
