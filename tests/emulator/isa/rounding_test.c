/* Every rounding mode of arithmetic and conversions, against MPFR. */
#include <inttypes.h>
#include <math.h>
#include <stdint.h>

#include <mpfr.h>

#include "emulator/isa/forms.h"
#include "tests/emulator/support/rig.h"

enum { THREADS = 1024 };

static const struct {
    const char *name;
    mpfr_rnd_t mode;
} roundings[] = {{"rn", MPFR_RNDN}, {"rz", MPFR_RNDZ}, {"rm", MPFR_RNDD}, {"rp", MPFR_RNDU}};

struct operation {
    const char *opcode;
    int arity;
    struct ptx_type to, from;
    bool integral, ftz;
};

static double decode(struct ptx_type type, uint64_t bits, bool ftz)
{
    if (type.bits == 64)
        return double_from_bits(bits);
    if (type.bits == 32) {
        float value = single_from_bits(bits);
        return ftz && fpclassify(value) == FP_SUBNORMAL ? copysign(0, value) : value;
    }
    /* A half is a float with a shorter exponent, shifted. */
    uint64_t size = (bits & 0x7fff) << 13, sign = (bits & 0x8000) << 16;
    return size >= 0x7c00 << 13 ? single_from_bits(sign | size | 0x7f800000)
                                : single_from_bits(sign | size) * 0x1p112;
}

static int apply(const struct operation *op, mpfr_t result, mpfr_t *x, mpfr_rnd_t mode)
{
    static const char *const names[] = {"add", "sub", "mul", "div"};
    int (*const binary[])(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t) = {mpfr_add, mpfr_sub,
                                                                             mpfr_mul, mpfr_div};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (g_str_equal(op->opcode, names[i]))
            return binary[i](result, x[0], x[1], mode);
    if (op->arity == 3)
        return mpfr_fma(result, x[0], x[1], x[2], mode);
    if (g_str_equal(op->opcode, "rcp"))
        return mpfr_ui_div(result, 1, x[0], mode);
    if (g_str_equal(op->opcode, "sqrt"))
        return mpfr_sqrt(result, x[0], mode);
    return op->integral ? mpfr_rint(result, x[0], mode) : mpfr_set(result, x[0], mode);
}

static bool float_is_right(const struct operation *op, mpfr_t *x, mpfr_rnd_t mode, uint64_t got)
{
    int digits = op->to.bits == 64 ? 53 : op->to.bits == 32 ? 24 : 11;
    int top = op->to.bits == 64 ? 1024 : op->to.bits == 32 ? 128 : 16;
    mpfr_t result;
    mpfr_init2(result, digits);
    int inexact = apply(op, result, x, mode);
    /* GPUs flush a result that is tiny once rounded to all its digits. */
    if (op->ftz && fabs(mpfr_get_d(result, MPFR_RNDN)) < 0x1p-126) {
        mpfr_set_zero(result, mpfr_signbit(result) ? -1 : 1);
        inexact = 0;
    }
    mpfr_exp_t least = mpfr_get_emin(), most = mpfr_get_emax();
    mpfr_set_emin(4 - top - digits);
    mpfr_set_emax(top);
    mpfr_subnormalize(result, mpfr_check_range(result, inexact, mode), mode);
    mpfr_set_emin(least);
    mpfr_set_emax(most);
    double expected = mpfr_get_d(result, MPFR_RNDN), value = decode(op->to, got, false);
    mpfr_clear(result);
    return isnan(expected) ? isnan(value) : double_to_bits(value) == double_to_bits(expected);
}

/* MPFR's conversions saturate at 64 bits, as PTX's do at the type's own width. */
static bool integer_is_right(const struct operation *op, mpfr_t x, mpfr_rnd_t mode, uint64_t got)
{
    if (mpfr_nan_p(x))
        return true;
    if (op->to.kind == 'u')
        return got == MIN(mpfr_get_uj(x, mode), UINT64_MAX >> (64 - op->to.bits));
    int64_t most = INT64_MAX >> (64 - op->to.bits);
    return (int64_t)type_extend(op->to, got) == CLAMP(mpfr_get_sj(x, mode), -most - 1, most);
}

static bool is_right(const struct operation *op, const uint64_t *inputs, mpfr_rnd_t mode,
                     uint64_t got)
{
    mpfr_t x[3];
    for (size_t i = 0; i < 3; i++) {
        uint64_t bits = type_extend(op->from, inputs[i * THREADS]);
        mpfr_init2(x[i], 64);
        if (op->from.kind == 'f')
            mpfr_set_d(x[i], decode(op->from, bits, op->ftz), MPFR_RNDN);
        else if (op->from.kind == 's')
            mpfr_set_sj(x[i], (int64_t)bits, MPFR_RNDN);
        else
            mpfr_set_uj(x[i], bits, MPFR_RNDN);
    }
    bool right = op->to.kind == 'f' ? float_is_right(op, x, mode, got)
                                    : integer_is_right(op, x[0], mode, got);
    mpfr_clears(x[0], x[1], x[2], NULL);
    return right;
}

static char *snippet_make(const struct operation *op, const char *rounding)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%s.%s%s%s.%c%d", op->opcode, rounding, op->integral ? "i" : "",
                    op->ftz ? ".ftz" : "", op->to.kind, op->to.bits);
    if (g_str_equal(op->opcode, "cvt"))
        g_string_append_printf(text, ".%c%d", op->from.kind, op->from.bits);
    g_string_append_printf(text, " %%r%d", op->to.bits);
    for (int i = 0; i < op->arity; i++)
        g_string_append_printf(text, ", %%%c%d", 'a' + i, op->from.bits);
    return g_string_free(text, false);
}

static void operation_check(struct operation op)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autofree uint64_t *inputs = g_new(uint64_t, 4 * THREADS);
    for (size_t mode = 0; mode < G_N_ELEMENTS(roundings); mode++) {
        for (size_t i = 0; i < 4 * THREADS; i++)
            inputs[i] =
                op.from.bits == 16 ? g_rand_int(random) : rig_awkward_bits(random, op.from.bits);
        g_autofree char *snippet = snippet_make(&op, roundings[mode].name);
        g_autofree uint64_t *results = rig_evaluate((const char *[]){snippet}, 1, inputs, THREADS);
        for (size_t i = 0; i < THREADS; i++)
            if (!is_right(&op, inputs + i, roundings[mode].mode, results[i]))
                cr_assert_fail("%s of %" PRIx64 ", %" PRIx64 ", %" PRIx64 " gives %" PRIx64,
                               snippet, inputs[i], inputs[THREADS + i], inputs[2 * THREADS + i],
                               results[i]);
    }
}

static const struct ptx_type f16 = {'f', 16}, f32 = {'f', 32}, f64 = {'f', 64};

Test(emulator_rounding, arithmetic_is_correctly_rounded_in_every_mode)
{
    static const struct {
        const char *opcode;
        int arity;
    } opcodes[] = {{"add", 2}, {"sub", 2}, {"mul", 2}, {"div", 2},
                   {"fma", 3}, {"mad", 3}, {"rcp", 1}, {"sqrt", 1}};
    rig_start((struct emulator_options){0}, "interpreted");
    for (size_t i = 0; i < G_N_ELEMENTS(opcodes); i++) {
        operation_check(
            (struct operation){opcodes[i].opcode, opcodes[i].arity, f64, f64, .ftz = false});
        operation_check(
            (struct operation){opcodes[i].opcode, opcodes[i].arity, f32, f32, .ftz = false});
        operation_check(
            (struct operation){opcodes[i].opcode, opcodes[i].arity, f32, f32, .ftz = true});
    }
}

Test(emulator_rounding, conversions_are_correctly_rounded_in_every_mode)
{
    const struct ptx_type floats[] = {f16, f32, f64};
    const struct ptx_type integers[] = {{'s', 16}, {'u', 16}, {'s', 32},
                                        {'u', 32}, {'s', 64}, {'u', 64}};
    rig_start((struct emulator_options){0}, "interpreted");
    for (size_t i = 0; i < G_N_ELEMENTS(floats); i++) {
        operation_check((struct operation){"cvt", 1, floats[i], floats[i], .integral = true});
        for (size_t wider = i + 1; wider < G_N_ELEMENTS(floats); wider++)
            operation_check(
                (struct operation){"cvt", 1, floats[i], floats[wider], .integral = false});
        for (size_t j = 0; j < G_N_ELEMENTS(integers); j++) {
            operation_check(
                (struct operation){"cvt", 1, floats[i], integers[j], .integral = false});
            operation_check((struct operation){"cvt", 1, integers[j], floats[i], .integral = true});
        }
    }
}
