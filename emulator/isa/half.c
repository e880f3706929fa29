/* Instructions on f16 and bf16, alone and in pairs, and conversions to tf32 and to 8-bit floats.
 * Each element is worked out as a double and rounded once. */
#include <glib.h>
#include <math.h>

#include "emulator/isa/forms.h"
#include "emulator/isa/narrow.h"

/* a b + c, where a b is exact. An inexact sum gets an odd last bit, so that it never looks like a
 * tie or a whole number of units to the rounding that follows. */
static double fused_to_odd(double a, double b, double c)
{
    double product = a * b, sum = product + c, part = sum - product;
    double error = (product - (sum - part)) + (c - part);
    if (!isfinite(sum) || error == 0 || double_to_bits(sum) & 1)
        return sum;
    return nextafter(sum, error > 0 ? INFINITY : -INFINITY);
}

static double element_read(const struct ptx_instruction *op, struct ptx_type type, uint64_t bits)
{
    return narrow_value(type, narrow_flush(op, type, bits));
}

typedef double element_function(const struct ptx_instruction *op, const double *v);

static uint64_t elements_map(const struct ptx_instruction *op, const uint64_t *x, int count,
                             element_function *function)
{
    uint64_t result = 0;
    for (int shift = 0; shift < op->type.bits; shift += 16) {
        double v[3] = {0};
        for (int i = 0; i < count; i++)
            v[i] = element_read(op, op->type, x[i] >> shift);
        result |= narrow_flush(op, op->type, narrow_round(op, op->type, function(op, v))) << shift;
    }
    return result;
}

#define ELEMENTWISE(name, expression)                                                              \
    static double element_##name(G_GNUC_UNUSED const struct ptx_instruction *op, const double *v)  \
    {                                                                                              \
        return (expression);                                                                       \
    }                                                                                              \
    static uint64_t evaluate_##name(const struct ptx_instruction *op, uint64_t *x)                 \
    {                                                                                              \
        return elements_map(op, x, op->input_count, element_##name);                               \
    }

ELEMENTWISE(add, fused_to_odd(v[0], 1, v[1]))
ELEMENTWISE(subtract, fused_to_odd(v[0], 1, -v[1]))
ELEMENTWISE(multiply, v[0] * v[1])
ELEMENTWISE(fused, fused_to_odd(v[0], v[1], v[2]))
ELEMENTWISE(negate, -v[0])
ELEMENTWISE(absolute, fabs(v[0]))
ELEMENTWISE(minimum, float_extreme(op, v[0], v[1], true))
ELEMENTWISE(maximum, float_extreme(op, v[0], v[1], false))
ELEMENTWISE(tanh, tanh(v[0]))
ELEMENTWISE(exp2, exp2(v[0]))

uint64_t half_combine(const struct ptx_instruction *op, uint64_t old, uint64_t b)
{
    return elements_map(op, (uint64_t[]){old, b}, 2, element_add);
}

static bool element_compare(const struct ptx_instruction *op, const uint64_t *x, int shift)
{
    struct ptx_type type = op->inputs[0].type;
    return float_compare(op->mode, element_read(op, type, x[0] >> shift),
                         element_read(op, type, x[1] >> shift));
}

static uint64_t evaluate_compare(const struct ptx_instruction *op, uint64_t *x)
{
    return comparison_finish(op, element_compare(op, x, 0), x);
}

/* setp gives a predicate for each element, and set a half of its result. */
static uint64_t evaluate_compare_pairs(const struct ptx_instruction *op, uint64_t *x)
{
    bool upper = element_compare(op, x, 16), lower = element_compare(op, x, 0);
    uint64_t high = comparison_finish(op, upper, x), low = comparison_finish(op, lower, x);
    x[1] = high;
    return op->second_type.bits ? high << 16 | (low & 0xffff) : low;
}

/* The first of two floats becomes the upper element. */
static uint64_t evaluate_from_singles(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t result = 0;
    for (int i = 0; i < op->input_count; i++)
        result = result << op->type.bits / 2 | narrow_round(op, op->type, single_from_bits(x[i]));
    return result;
}

static uint64_t evaluate_convert_pair(const struct ptx_instruction *op, uint64_t *x)
{
    struct ptx_type from = op->second_type;
    uint64_t upper = narrow_round(op, op->type, narrow_value(from, x[0] >> from.bits / 2));
    return upper << op->type.bits / 2 | narrow_round(op, op->type, narrow_value(from, x[0]));
}

#define HALF " f16|f16x2"
#define BFLOAT " bf16|bf16x2"
#define EITHER " f16|f16x2|bf16|bf16x2"
#define SET_PAIR " u32|s32|f16x2|bf16x2 f16x2|bf16x2"
#define SET_ONE " u16|s16|u32|s32|f16|bf16 f16|bf16"
#define FORM(pattern, operands, name)                                                              \
    {                                                                                              \
        pattern, operands, .evaluate = evaluate_##name                                             \
    }

const struct ptx_form half_forms[] = {
    FORM("add rn? ftz? sat?" HALF, "t:tt", add),
    FORM("add rn?" BFLOAT, "t:tt", add),
    FORM("sub rn? ftz? sat?" HALF, "t:tt", subtract),
    FORM("sub rn?" BFLOAT, "t:tt", subtract),
    FORM("mul rn? ftz? sat?" HALF, "t:tt", multiply),
    FORM("mul rn?" BFLOAT, "t:tt", multiply),
    FORM("fma rn ftz? sat|relu?" HALF, "t:ttt", fused),
    FORM("fma rn relu?" BFLOAT, "t:ttt", fused),
    FORM("neg ftz?" EITHER, "t:t", negate),
    FORM("abs ftz?" EITHER, "t:t", absolute),
    FORM("min ftz? NaN? xorsign? abs?" EITHER, "t:tt", minimum),
    FORM("max ftz? NaN? xorsign? abs?" EITHER, "t:tt", maximum),
    FORM("tanh approx" EITHER, "t:t", tanh),
    FORM("ex2 approx ftz?" EITHER, "t:t", exp2),
    FORM("setp" FLOAT_ORDER "f16|bf16", "p:tt", compare),
    FORM("setp" FLOAT_ORDER "and|or|xor f16|bf16", "p:ttp", compare),
    FORM("setp" FLOAT_ORDER "f16x2|bf16x2", "pq:tt", compare_pairs),
    FORM("setp" FLOAT_ORDER "and|or|xor f16x2|bf16x2", "pq:ttp", compare_pairs),
    FORM("set" SET_ONE FLOAT_ORDER "and|or|xor", "t:ssp", compare),
    FORM("set" SET_ONE FLOAT_TESTS " ftz?", "t:ss", compare),
    FORM("set" SET_PAIR FLOAT_ORDER "and|or|xor", "t:ssp", compare_pairs),
    FORM("set" SET_PAIR FLOAT_TESTS " ftz?", "t:ss", compare_pairs),
    FORM("cvt rn|rz relu? satfinite? f16|bf16|tf32 f32", "t:s", from_singles),
    FORM("cvt rna satfinite? tf32 f32", "t:s", from_singles),
    FORM("cvt rn|rz relu? satfinite? f16x2|bf16x2 f32", "t:ss", from_singles),
    FORM("cvt rn relu? satfinite e4m3x2|e5m2x2 f32", "t:ss", from_singles),
    FORM("cvt rn relu? satfinite e4m3x2|e5m2x2 f16x2|bf16x2", "t:s", convert_pair),
    FORM("cvt rn relu? f16x2 e4m3x2|e5m2x2", "t:s", convert_pair),
    {0},
};
