/* Arithmetic on MPFR numbers that are passed by value and allocate nothing. Each number also
 * tracks what the error bound needs to know of the expression that made it. */
#pragma once

#include <mpfr.h>

#include "verify/truth/truth.h"

/* The most that MPFR's two-limb fast paths take. */
enum { EXACT_BITS = 127 };

struct exact {
    mpfr_t head; /* use exact_number */
    mp_limb_t limbs[(EXACT_BITS + GMP_NUMB_BITS - 1) / GMP_NUMB_BITS];
    double size;  /* the expression multiplied out, with every summand made positive */
    double error; /* what the errors of the expression's operands can add up to */
};

struct exact3 {
    struct exact at[3];
};

/* The number itself, valid until `x` is copied. */
static inline mpfr_ptr exact_number(struct exact *x)
{
    mpfr_custom_move(x->head, x->limbs);
    return x->head;
}

static inline struct exact exact_zero(void)
{
    struct exact zero = {0};
    mpfr_custom_init_set(zero.head, MPFR_ZERO_KIND, 0, EXACT_BITS, zero.limbs);
    return zero;
}

struct exact exact_of(double value);
double exact_rounded(struct exact x);

/* Between MPFR and the stored form. */
void exact_load(mpfr_ptr number, struct truth_value value);
struct truth_value exact_store(mpfr_srcptr number, double bound);

struct exact exact_negate(struct exact x);
struct exact exact_add(struct exact a, struct exact b);
struct exact exact_subtract(struct exact a, struct exact b);
struct exact exact_multiply(struct exact a, struct exact b);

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
