/* Arithmetic on MPFR numbers that are passed by value and allocate nothing. Each number also
 * tracks what the error bound needs to know of the expression that made it. */
#pragma once

#include <math.h>
#include <mpfr.h>

#include "verify/truth/truth.h"

/* The most that MPFR's two-limb fast paths take. */
enum { EXACT_BITS = 127 };
G_STATIC_ASSERT(GMP_NUMB_BITS == 64);

struct exact {
    /* The parts of a number in MPFR's custom interface. */
    long kind;
    mpfr_exp_t exponent;
    mp_limb_t low_limb, high_limb;

    double size;  /* the expression multiplied out, with every summand made positive */
    double error; /* what the errors of the expression's operands can add up to */
};

struct exact3 {
    struct exact at[3];
};

#define EXACT_ZERO ((struct exact){.kind = MPFR_ZERO_KIND})

/* Inlined, the parts stay in registers; copying them through memory costs as much as MPFR does. */
#define EXACT_FN static inline __attribute__((always_inline, unused))

/* Declares `name` as an mpfr_t with the value of `x`. */
#define EXACT_AS_MPFR(name, x)                                                                     \
    mp_limb_t name##_limbs[2] = {(x).low_limb, (x).high_limb};                                     \
    mpfr_t name;                                                                                   \
    exact_point_mpfr(name, (x).kind, (x).exponent, name##_limbs)

EXACT_FN void exact_point_mpfr(mpfr_ptr number, long kind, mpfr_exp_t exponent, mp_limb_t *limbs)
{
    mpfr_custom_init_set(number, kind, exponent, EXACT_BITS, limbs);
}

EXACT_FN struct exact exact_from_mpfr(mpfr_srcptr number, double size, double error)
{
    const mp_limb_t *limbs = mpfr_custom_get_significand(number);
    return (struct exact){
        mpfr_custom_get_kind(number), mpfr_custom_get_exp(number), limbs[0], limbs[1], size, error};
}

struct exact exact_of(double value);

EXACT_FN double exact_rounded(struct exact x)
{
    EXACT_AS_MPFR(number, x);
    return mpfr_get_d(number, MPFR_RNDN);
}

EXACT_FN struct exact exact_combine(int (*operation)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr,
                                                     mpfr_rnd_t),
                                    struct exact a, struct exact b, double size, double error)
{
    EXACT_AS_MPFR(left, a);
    EXACT_AS_MPFR(right, b);
    EXACT_AS_MPFR(result, EXACT_ZERO);
    operation(result, left, right, MPFR_RNDN);
    return exact_from_mpfr(result, size, error);
}

EXACT_FN struct exact exact_negate(struct exact x)
{
    x.kind = -x.kind;
    return x;
}

EXACT_FN struct exact exact_add(struct exact a, struct exact b)
{
    return exact_combine(mpfr_add, a, b, a.size + b.size, a.error + b.error);
}

EXACT_FN struct exact exact_subtract(struct exact a, struct exact b)
{
    return exact_add(a, exact_negate(b));
}

EXACT_FN struct exact exact_multiply(struct exact a, struct exact b)
{
    return exact_combine(mpfr_mul, a, b, a.size * b.size,
                         a.size * b.error + a.error * (b.size + b.error));
}

/* An operand, whose size is its own and whose error is its bound. */
struct exact exact_load(struct truth_value value);

struct truth_value exact_store(struct exact x, double bound);

/* 1/x, of an `x` that is a product and no sum. */
struct exact exact_inverse(struct exact x);

struct exact exact_log(struct exact x);

/* The result is an operand in its own right: its error is that of `x`, plus `relative`. */
struct exact exact_exp(struct exact x, double relative);

struct exact3 exact3_add(struct exact3 a, struct exact3 b);
struct exact3 exact3_scale(struct exact factor, struct exact3 v);
struct exact3 exact3_cross(struct exact3 a, struct exact3 b);
struct exact exact3_dot(struct exact3 a, struct exact3 b);
struct exact exact3_sum(struct exact3 v);
