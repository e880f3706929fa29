/* Floating-point instructions. The host's IEEE 754 arithmetic does the rounding. An `.approx` form
 * gives the nearest value or the one beside it, which is within what PTX allows. */
#include <fenv.h>
#include <float.h>
#include <glib.h>
#include <math.h>

#include "emulator/isa/forms.h"
#include "emulator/isa/narrow.h"

enum { SINGLE_NAN = 0x7fffffff };

static void rounding_enter(const struct ptx_instruction *op)
{
    if (op->rounding > ROUND_NEAREST)
        fesetround(op->rounding == ROUND_ZERO   ? FE_TOWARDZERO
                   : op->rounding == ROUND_DOWN ? FE_DOWNWARD
                                                : FE_UPWARD);
}

static void rounding_leave(const struct ptx_instruction *op)
{
    if (op->rounding > ROUND_NEAREST)
        fesetround(FE_TONEAREST);
}

static float single_flush(const struct ptx_instruction *op, float value)
{
    return op->flags & FLAG_FTZ && fpclassify(value) == FP_SUBNORMAL ? copysignf(0, value) : value;
}

static float single_input(const struct ptx_instruction *op, uint64_t bits)
{
    return single_flush(op, single_from_bits(bits));
}

static uint64_t single_output(const struct ptx_instruction *op, float value)
{
    value = single_flush(op, value);
    return single_to_bits(op->flags & FLAG_SAT ? (float)float_saturate(op, value) : value);
}

/* Input `index` as a double, which holds every narrower value exactly. */
static double wide_input(const struct ptx_instruction *op, const uint64_t *x, int index)
{
    int bits = op->inputs[index].type.bits;
    return bits == 64   ? double_from_bits(x[index])
           : bits == 32 ? single_input(op, x[index])
                        : narrow_value(op->inputs[index].type, x[index]);
}

/* A call that the compiler cannot see through stays between the changes of the rounding mode. */
static uint64_t directed(const struct ptx_instruction *op, uint64_t *x, ptx_evaluate *evaluate)
{
    ptx_evaluate *volatile opaque = evaluate;
    rounding_enter(op);
    uint64_t result = opaque(op, x);
    rounding_leave(op);
    return result;
}

/* With .ftz hardware has no subnormals to round among. It rounds to 24 bits and then flushes, so a
 * value that IEEE 754 would just lift to the least normal number may still vanish. */
static float flush_edge(float rounded, double exact)
{
    return fabsf((float)(2 * exact)) < 2 * FLT_MIN ? copysignf(0, rounded) : rounded;
}

#define UNDERFLOWING(single_expression, exact)                                                     \
    (op->flags & FLAG_FTZ ? flush_edge(single_expression, exact) : (single_expression))
#define WIDE(index) ((double)SINGLE(index))
#define DOUBLE(index) double_from_bits(x[index])
#define SINGLE(index) single_input(op, x[index])
#define ROUNDED(name, single_expression, double_expression)                                        \
    static uint64_t compute_##name(const struct ptx_instruction *op, uint64_t *x)                  \
    {                                                                                              \
        return op->type.bits == 64 ? double_to_bits(double_expression)                             \
                                   : single_output(op, single_expression);                         \
    }                                                                                              \
    static uint64_t evaluate_##name(const struct ptx_instruction *op, uint64_t *x)                 \
    {                                                                                              \
        return op->rounding > ROUND_NEAREST ? directed(op, x, compute_##name)                      \
                                            : compute_##name(op, x);                               \
    }

ROUNDED(add, SINGLE(0) + SINGLE(1), DOUBLE(0) + DOUBLE(1))
ROUNDED(subtract, SINGLE(0) - SINGLE(1), DOUBLE(0) - DOUBLE(1))
ROUNDED(multiply, UNDERFLOWING(SINGLE(0) * SINGLE(1), WIDE(0) * WIDE(1)), DOUBLE(0) * DOUBLE(1))
ROUNDED(fused, UNDERFLOWING(fmaf(SINGLE(0), SINGLE(1), SINGLE(2)), WIDE(0) * WIDE(1) + WIDE(2)),
        fma(DOUBLE(0), DOUBLE(1), DOUBLE(2)))
ROUNDED(divide, UNDERFLOWING(SINGLE(0) / SINGLE(1), WIDE(0) / WIDE(1)), DOUBLE(0) / DOUBLE(1))
ROUNDED(reciprocal, UNDERFLOWING(1 / SINGLE(0), 1 / WIDE(0)), 1 / DOUBLE(0))
ROUNDED(root, sqrtf(SINGLE(0)), sqrt(DOUBLE(0)))
ROUNDED(absolute, fabsf(SINGLE(0)), fabs(DOUBLE(0)))
ROUNDED(negate, -SINGLE(0), -DOUBLE(0))
ROUNDED(copy_sign, copysignf(SINGLE(1), SINGLE(0)), copysign(DOUBLE(1), DOUBLE(0)))
ROUNDED(reciprocal_root, (float)(1 / sqrt((double)SINGLE(0))), 1 / sqrt(DOUBLE(0)))

double double_fused(enum ptx_rounding rounding, double a, double b, double c)
{
    if (rounding <= ROUND_NEAREST)
        return fma(a, b, c);
    struct ptx_instruction op = {.type = {'f', 64}, .rounding = rounding};
    uint64_t x[] = {double_to_bits(a), double_to_bits(b), double_to_bits(c)};
    return double_from_bits(evaluate_fused(&op, x));
}

#define APPROXIMATE(function)                                                                      \
    static uint64_t evaluate_##function(const struct ptx_instruction *op, uint64_t *x)             \
    {                                                                                              \
        return single_output(op, (float)function(wide_input(op, x, 0)));                           \
    }

APPROXIMATE(sin)
APPROXIMATE(cos)
APPROXIMATE(log2)
APPROXIMATE(exp2)
APPROXIMATE(tanh)

/* div.approx multiplies by a reciprocal, which vanishes for the largest divisors. */
static uint64_t evaluate_divide_fast(const struct ptx_instruction *op, uint64_t *x)
{
    float a = single_input(op, x[0]), b = single_input(op, x[1]);
    return single_output(op, fabsf(b) > 0x1p126F ? a * copysignf(0, b) : a / b);
}

/* The .approx.ftz.f64 forms see and set only the upper word, and flush subnormals. */
static double upper_word(double value)
{
    if (fpclassify(value) == FP_SUBNORMAL)
        return copysign(0, value);
    return double_from_bits(isnan(value) ? (uint64_t)SINGLE_NAN << 32
                                         : double_to_bits(value) >> 32 << 32);
}

static uint64_t evaluate_coarse_reciprocal(const struct ptx_instruction *op, uint64_t *x)
{
    return double_to_bits(upper_word(1 / upper_word(wide_input(op, x, 0))));
}

static uint64_t evaluate_coarse_root(const struct ptx_instruction *op, uint64_t *x)
{
    return double_to_bits(upper_word(1 / sqrt(upper_word(wide_input(op, x, 0)))));
}

static uint64_t extreme(const struct ptx_instruction *op, const uint64_t *x, bool least)
{
    double result = wide_input(op, x, 0);
    for (int i = 1; i < op->input_count; i++)
        result = float_extreme(op, result, wide_input(op, x, i), least);
    if (op->type.bits == 64)
        return double_to_bits(result);
    return isnan(result) ? SINGLE_NAN : single_to_bits((float)result);
}

static uint64_t evaluate_minimum(const struct ptx_instruction *op, uint64_t *x)
{
    return extreme(op, x, true);
}

static uint64_t evaluate_maximum(const struct ptx_instruction *op, uint64_t *x)
{
    return extreme(op, x, false);
}

static uint64_t evaluate_compare(const struct ptx_instruction *op, uint64_t *x)
{
    bool holds = float_compare(op->mode, wide_input(op, x, 0), wide_input(op, x, 1));
    return comparison_finish(op, holds, x);
}

static uint64_t evaluate_classify(const struct ptx_instruction *op, uint64_t *x)
{
    int class = op->type.bits == 64 ? fpclassify(double_from_bits(x[0]))
                                    : fpclassify(single_from_bits(x[0]));
    switch (op->mode) {
    case MODE_finite:
        return class != FP_INFINITE && class != FP_NAN;
    case MODE_infinite:
        return class == FP_INFINITE;
    case MODE_number:
        return class != FP_NAN;
    case MODE_notanumber:
        return class == FP_NAN;
    case MODE_normal:
        return class == FP_NORMAL || class == FP_ZERO;
    default:
        return class == FP_SUBNORMAL;
    }
}

static uint64_t evaluate_select_sign(const struct ptx_instruction *op, uint64_t *x)
{
    return wide_input(op, x, 2) >= 0 ? x[0] : x[1];
}

static uint64_t evaluate_to_integer(const struct ptx_instruction *op, uint64_t *x)
{
    double value = round_integral(op->rounding, wide_input(op, x, 0));
    int bits = op->type.bits, is_signed = op->type.kind == 's';
    if (isnan(value))
        return bits == 64 || op->second_type.bits == 64 ? UINT64_C(1) << (bits - 1) : 0;
    uint64_t most = UINT64_MAX >> (64 - bits + is_signed);
    double limit = ldexp(1, bits - is_signed);
    if (value >= limit)
        return most;
    if (value < 0)
        return !is_signed ? 0 : value <= -limit ? ~most : (uint64_t)(int64_t)value;
    return (uint64_t)value;
}

/* A double that rounds to a few bits as the integer does: what it cannot hold sets its last bit. */
static double integer_to_odd(uint64_t value, bool is_signed)
{
    enum { LOST = 0x7ff };
    bool negative = is_signed && (int64_t)value < 0;
    uint64_t size = negative ? -value : value;
    if (size >> 53 && size & LOST)
        size = (size & ~(uint64_t)LOST) | (LOST + 1);
    return negative ? -(double)size : (double)size;
}

static uint64_t evaluate_from_integer(const struct ptx_instruction *op, uint64_t *x)
{
    bool is_signed = op->second_type.kind == 's';
    if (x[0] == 0) /* some compilers' code for unsigned values gives -0 when it rounds down */
        return 0;
    if (type_is_half(op->type))
        return narrow_round(op, op->type, integer_to_odd(x[0], is_signed));
    rounding_enter(op);
    volatile uint64_t whole = x[0], result;
    if (op->type.bits == 32) {
        result = single_output(op, is_signed ? (float)(int64_t)whole : (float)whole);
    } else {
        double value = float_saturate(op, is_signed ? (double)(int64_t)whole : (double)whole);
        result = double_to_bits(value);
    }
    rounding_leave(op);
    return result;
}

static uint64_t evaluate_convert(const struct ptx_instruction *op, uint64_t *x)
{
    /* Against the PTX ISA, hardware does not flush a float on its way to f16. */
    bool keeps = op->type.kind == KIND_HALF && op->second_type.bits == 32;
    double exact = keeps ? single_from_bits(x[0]) : wide_input(op, x, 0);
    volatile double value =
        float_saturate(op, op->flags & FLAG_INTEGRAL ? round_integral(op->rounding, exact) : exact);
    if (op->type.bits != 32)
        return op->type.bits == 64 ? double_to_bits(value) : narrow_round(op, op->type, value);
    rounding_enter(op);
    volatile float narrow = (float)value;
    rounding_leave(op);
    return single_output(op, narrow);
}

#define ROUNDING "rn|rz|rm|rp"
#define INTEGRAL "rni|rzi|rmi|rpi"
#define INTEGERS "u8|u16|u32|u64|s8|s16|s32|s64"
#define FLOATS "f16|bf16|f32|f64"
#define FORM(pattern, operands, name, count)                                                       \
    {                                                                                              \
        pattern, operands, .evaluate = evaluate_##name, .flops = (count)                           \
    }

const struct ptx_form floating_forms[] = {
    FORM("fma " ROUNDING " f64", "t:ttt", fused, 2),
    FORM("fma " ROUNDING " ftz? sat? f32", "t:ttt", fused, 2),
    FORM("mad " ROUNDING " f64", "t:ttt", fused, 2),
    FORM("mad " ROUNDING " ftz? sat? f32", "t:ttt", fused, 2),
    FORM("add " ROUNDING "? f64", "t:tt", add, 1),
    FORM("add " ROUNDING "? ftz? sat? f32", "t:tt", add, 1),
    FORM("sub " ROUNDING "? f64", "t:tt", subtract, 1),
    FORM("sub " ROUNDING "? ftz? sat? f32", "t:tt", subtract, 1),
    FORM("mul " ROUNDING "? f64", "t:tt", multiply, 1),
    FORM("mul " ROUNDING "? ftz? sat? f32", "t:tt", multiply, 1),
    FORM("div " ROUNDING " f64", "t:tt", divide, 1),
    FORM("div full|" ROUNDING " ftz? f32", "t:tt", divide, 1),
    FORM("div approx ftz? f32", "t:tt", divide_fast, 1),
    FORM("rcp " ROUNDING " f64", "t:t", reciprocal, 1),
    FORM("rcp approx|" ROUNDING " ftz? f32", "t:t", reciprocal, 1),
    FORM("rcp approx ftz f64", "t:t", coarse_reciprocal, 1),
    FORM("sqrt " ROUNDING " f64", "t:t", root, 1),
    FORM("sqrt approx|" ROUNDING " ftz? f32", "t:t", root, 1),
    FORM("rsqrt approx f64", "t:t", reciprocal_root, 1),
    FORM("rsqrt approx ftz? f32", "t:t", reciprocal_root, 1),
    FORM("rsqrt approx ftz f64", "t:t", coarse_root, 1),
    FORM("sin approx ftz? f32", "t:t", sin, 1),
    FORM("cos approx ftz? f32", "t:t", cos, 1),
    FORM("lg2 approx ftz? f32", "t:t", log2, 1),
    FORM("ex2 approx ftz? f32", "t:t", exp2, 1),
    FORM("tanh approx f32", "t:t", tanh, 1),
    FORM("min f64", "t:tt", minimum, 1),
    FORM("min ftz? NaN? xorsign? abs? f32", "t:tt", minimum, 1),
    FORM("min ftz? NaN? abs? f32", "t:ttt", minimum, 2),
    FORM("max f64", "t:tt", maximum, 1),
    FORM("max ftz? NaN? xorsign? abs? f32", "t:tt", maximum, 1),
    FORM("max ftz? NaN? abs? f32", "t:ttt", maximum, 2),
    FORM("abs f64", "t:t", absolute, 0),
    FORM("abs ftz? f32", "t:t", absolute, 0),
    FORM("neg f64", "t:t", negate, 0),
    FORM("neg ftz? f32", "t:t", negate, 0),
    FORM("copysign f32|f64", "t:tt", copy_sign, 0),
    FORM("testp finite|infinite|number|notanumber|normal|subnormal f32|f64", "p:t", classify, 0),
    FORM("setp" FLOAT_ORDER "f32|f64", "pq:tt", compare, 0),
    FORM("setp" FLOAT_ORDER "and|or|xor f32|f64", "pq:ttp", compare, 0),
    FORM("set" FLOAT_ORDER "u32|s32|f32|f16|bf16 f32|f64", "t:ss", compare, 0),
    FORM("set" FLOAT_ORDER "and|or|xor u32|s32|f32|f16|bf16 f32|f64", "t:ssp", compare, 0),
    FORM("slct ftz? b16|b32|b64|" INTEGERS "|f32|f64 f32", "t:tts", select_sign, 0),
    FORM("cvt " INTEGRAL " ftz? sat? " INTEGERS " " FLOATS, "t:s", to_integer, 0),
    FORM("cvt " ROUNDING " ftz? sat? " FLOATS " " INTEGERS, "t:s", from_integer, 0),
    FORM("cvt " ROUNDING "|" INTEGRAL "? ftz? sat? " FLOATS " " FLOATS, "t:s", convert, 0),
    {0},
};
