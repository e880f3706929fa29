/* A reduction over some of the cells. Adding a cell and merging two are exactly associative and
 * commutative, so the result depends on the set of cells alone. Compiles as C and as CUDA, where
 * `real` is double. */
#pragma once

#include "core/mesh/fields.h"
#include "core/physics/real.h"
#include "core/physics/reduced.h"

enum { DIGIT_BITS = 24, SUM_DIGITS = 4, FRACTION_BITS = 52, LOWEST_EXPONENT = -1074 };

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
    long long peak, peak_at;
    double limits[LIMIT_COUNT];
    double minima[FIELD_COUNT], maxima[FIELD_COUNT];
    struct digit_sum squares[FIELD_COUNT], totals[TOTAL_COUNT];
};

#define LARGEST_INTEGER 0x7fffffffffffffffLL
#define INFINITY_BITS 0x7ff0000000000000LL

/* Back ends disagree on the bits of a NaN, so it becomes infinite. */
PHYSICS_FN long long magnitude_bits(double value)
{
    long long bits = (long long)real_to_bits(value) & LARGEST_INTEGER;
    return bits < INFINITY_BITS ? bits : INFINITY_BITS;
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

/* The bits of a magnitude stand for its significand × 2^(place − 1074). */
PHYSICS_FN long long place_of(long long bits)
{
    long long exponent = (long long)((unsigned long long)bits >> FRACTION_BITS);
    return exponent > 0 ? exponent - 1 : 0;
}

/* Makes room for terms up to the magnitude `bits`. */
PHYSICS_FN void digit_sum_fit(struct digit_sum *sum, long long bits)
{
    int highest = (int)place_of(bits) + FRACTION_BITS;
    if (highest >= DIGIT_BITS * (sum->top + 1))
        digit_sum_raise(sum, highest / DIGIT_BITS);
}

/* Digit `i` of a magnitude that fits below `top`. */
PHYSICS_FN unsigned long long digit_of(long long bits, long long top, int i)
{
    long long place = place_of(bits), shift = DIGIT_BITS * (top - i) - place;
    unsigned long long significand = (unsigned long long)(bits - (place << FRACTION_BITS));
    long long down = shift > 0 ? shift : 0, up = down - shift;
    unsigned long long moved = significand >> (down < 63 ? down : 63) << (up < 63 ? up : 63);
    return moved & ((1ULL << DIGIT_BITS) - 1);
}

PHYSICS_FN void digit_sum_add(struct digit_sum *sum, double term)
{
    long long bits = magnitude_bits(term);
    digit_sum_fit(sum, bits);
    PHYSICS_UNROLL
    for (int i = 0; i < SUM_DIGITS; i++)
        sum->digits[i] += digit_of(bits, sum->top, i);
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
    struct partial partial = {0};
    partial.peak_at = LARGEST_INTEGER;
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++) {
        partial.minima[field] = real_from_bits(INFINITY_BITS);
        partial.maxima[field] = -partial.minima[field];
    }
    return partial;
}

PHYSICS_FN void partial_add_peak(struct partial *partial, long long peak, long long at)
{
    if (peak > partial->peak || (peak == partial->peak && at < partial->peak_at)) {
        partial->peak = peak;
        partial->peak_at = at;
    }
}

PHYSICS_FN void partial_add_limit(struct partial *partial, int limit, double value)
{
    partial->limits[limit] =
        larger_of(partial->limits[limit], real_from_bits(magnitude_bits(value)));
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
