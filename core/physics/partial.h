/* A reduction over some of the cells. Adding a cell and merging two are exactly associative and
 * commutative, so the result depends on the set of cells alone. Compiles as C and as CUDA. */
#pragma once

#include "core/mesh/fields.h"
#include "core/physics/real.h"
#include "core/physics/reduced.h"

enum { DIGIT_BITS = 24, SUM_DIGITS = 4, LOWEST_EXPONENT = -1074 };

/* A sum of up to 2^40 terms that are not negative. Each is cut into digits at fixed powers of two,
 * and the digits of each place are added as integers, with no carry. The four places from the
 * largest term's first are kept, so a term loses less than 2^−72 of the largest, and loses the same
 * bits in any order. */
struct digit_sum {
    unsigned long long digits[SUM_DIGITS]; /* digit i counts 2^(24 (top − i) − 1074) */
    long long top;
};

struct partial {
    /* The bits of the largest magnitude, a NaN counting as infinite, and where it first occurs:
     * FIELD_COUNT × the cell's index in the whole grid + the field. */
    unsigned long long peak, peak_at;
    double limits[LIMIT_COUNT];
    double minima[FIELD_COUNT], maxima[FIELD_COUNT];
    struct digit_sum squares[FIELD_COUNT], totals[TOTAL_COUNT];
};

#define INFINITY_BITS 0x7ff0000000000000ULL

/* Back ends disagree on the bits of a NaN, so it becomes infinite. */
PHYSICS_FN unsigned long long magnitude_bits(double value)
{
    unsigned long long bits;
    memcpy(&bits, &value, sizeof bits);
    bits &= ~0ULL >> 1;
    return bits < INFINITY_BITS ? bits : INFINITY_BITS;
}

PHYSICS_FN double double_from_bits(unsigned long long bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Both ignore a NaN in `b`. */
PHYSICS_FN double smaller_of(double a, double b)
{
    return b < a ? b : a;
}

PHYSICS_FN double larger_of(double a, double b)
{
    return b > a ? b : a;
}

PHYSICS_FN void digit_sum_raise(struct digit_sum *sum, long long top)
{
    for (; sum->top < top; sum->top++) {
        PHYSICS_UNROLL
        for (int i = SUM_DIGITS - 1; i > 0; i--)
            sum->digits[i] = sum->digits[i - 1];
        sum->digits[0] = 0;
    }
}

/* `bits` × 2^−shift, rounded down, modulo 2^64. */
PHYSICS_FN unsigned long long shifted_down(unsigned long long bits, int shift)
{
    return shift >= 64 ? 0 : shift >= 0 ? bits >> shift : bits << -shift;
}

PHYSICS_FN void digit_sum_add(struct digit_sum *sum, double term)
{
    const unsigned long long hidden = 1ULL << 52, mask = (1ULL << DIGIT_BITS) - 1;
    unsigned long long bits = magnitude_bits(term);
    /* term = significand × 2^(place − 1074) */
    int place = bits < hidden ? 0 : (int)(bits >> 52) - 1;
    unsigned long long significand = bits - ((unsigned long long)place << 52);
    if (place + 52 >= DIGIT_BITS * ((int)sum->top + 1))
        digit_sum_raise(sum, (place + 52) / DIGIT_BITS);
    PHYSICS_UNROLL
    for (int i = 1; i < SUM_DIGITS; i += 2) {
        unsigned long long two =
            shifted_down(significand, DIGIT_BITS * ((int)sum->top - i) - place);
        sum->digits[i - 1] += two >> DIGIT_BITS & mask;
        sum->digits[i] += two & mask;
    }
}

PHYSICS_FN void digit_sum_merge(struct digit_sum *sum, struct digit_sum other)
{
    digit_sum_raise(sum, other.top);
    digit_sum_raise(&other, sum->top);
    PHYSICS_UNROLL
    for (int i = 0; i < SUM_DIGITS; i++)
        sum->digits[i] += other.digits[i];
}

/* Of no cells. */
PHYSICS_FN struct partial partial_empty(void)
{
    struct partial partial = {.peak_at = ~0ULL};
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++) {
        partial.minima[field] = double_from_bits(INFINITY_BITS);
        partial.maxima[field] = -partial.minima[field];
    }
    return partial;
}

PHYSICS_FN void partial_add_peak(struct partial *partial, unsigned long long peak,
                                 unsigned long long at)
{
    if (peak > partial->peak || (peak == partial->peak && at < partial->peak_at)) {
        partial->peak = peak;
        partial->peak_at = at;
    }
}

/* `cell` is the index in the whole grid. */
PHYSICS_FN void partial_add_value(struct partial *partial, int scope, long long cell, int field,
                                  double value)
{
    partial_add_peak(partial, magnitude_bits(value), cell * FIELD_COUNT + field);
    if (scope != REDUCE_ALL)
        return;
    partial->minima[field] = smaller_of(partial->minima[field], value);
    partial->maxima[field] = larger_of(partial->maxima[field], value);
    digit_sum_add(&partial->squares[field], value * value);
}

PHYSICS_FN void partial_add_limit(struct partial *partial, int limit, double value)
{
    partial->limits[limit] =
        larger_of(partial->limits[limit], double_from_bits(magnitude_bits(value)));
}

PHYSICS_FN void partial_merge(struct partial *partial, const struct partial *other)
{
    partial_add_peak(partial, other->peak, other->peak_at);
    PHYSICS_UNROLL
    for (int limit = 0; limit < LIMIT_COUNT; limit++)
        partial_add_limit(partial, limit, other->limits[limit]);
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++) {
        partial->minima[field] = smaller_of(partial->minima[field], other->minima[field]);
        partial->maxima[field] = larger_of(partial->maxima[field], other->maxima[field]);
        digit_sum_merge(&partial->squares[field], other->squares[field]);
    }
    PHYSICS_UNROLL
    for (int total = 0; total < TOTAL_COUNT; total++)
        digit_sum_merge(&partial->totals[total], other->totals[total]);
}
