#include "verify/truth/exact.h"

#include <math.h>

struct exact exact_of(double value)
{
    struct exact x = exact_zero();
    mpfr_set_d(exact_number(&x), value, MPFR_RNDN);
    x.size = fabs(value);
    return x;
}

double exact_rounded(struct exact x)
{
    return mpfr_get_d(exact_number(&x), MPFR_RNDN);
}

void exact_load(mpfr_ptr number, struct truth_value value)
{
    mpfr_set_d(number, value.high, MPFR_RNDN);
    if (value.low != 0)
        mpfr_add_d(number, number, value.low, MPFR_RNDN);
}

struct truth_value exact_store(mpfr_srcptr number, double bound)
{
    MPFR_DECL_INIT(rest, EXACT_BITS);
    double high = mpfr_get_d(number, MPFR_RNDN);
    mpfr_set_d(rest, high, MPFR_RNDN);
    mpfr_sub(rest, number, rest, MPFR_RNDN);
    return (struct truth_value){high, mpfr_get_d(rest, MPFR_RNDN), bound};
}

struct exact exact_negate(struct exact x)
{
    mpfr_ptr number = exact_number(&x);
    mpfr_neg(number, number, MPFR_RNDN);
    return x;
}

static struct exact combine(int (*operation)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t),
                            struct exact *a, struct exact *b, double size, double error)
{
    struct exact result = exact_zero();
    operation(exact_number(&result), exact_number(a), exact_number(b), MPFR_RNDN);
    result.size = size;
    result.error = error;
    return result;
}

struct exact exact_add(struct exact a, struct exact b)
{
    return combine(mpfr_add, &a, &b, a.size + b.size, a.error + b.error);
}

struct exact exact_subtract(struct exact a, struct exact b)
{
    return combine(mpfr_sub, &a, &b, a.size + b.size, a.error + b.error);
}

struct exact exact_multiply(struct exact a, struct exact b)
{
    return combine(mpfr_mul, &a, &b, a.size * b.size,
                   a.size * b.error + a.error * (b.size + b.error));
}

struct exact exact_inverse(struct exact x)
{
    struct exact one = exact_of(1);
    double error = x.error < x.size ? x.error / x.size / (x.size - x.error) : INFINITY;
    return combine(mpfr_div, &one, &x, 1 / x.size, error);
}

struct exact exact_log(struct exact x)
{
    struct exact result = exact_zero();
    mpfr_log(exact_number(&result), exact_number(&x), MPFR_RNDN);
    result.size = fabs(exact_rounded(result));
    result.error = -log1p(-x.error / x.size);
    return result;
}

struct exact exact_exp(struct exact x, double relative)
{
    struct exact result = exact_zero();
    mpfr_exp(exact_number(&result), exact_number(&x), MPFR_RNDN);
    result.size = exact_rounded(result);
    result.error = result.size * expm1(x.error + relative);
    return result;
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
