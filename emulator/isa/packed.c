/* Instructions on the bytes and half-words of a register, and the video instructions. */
#include <glib.h>

#include "emulator/isa/forms.h"

static bool is_signed(struct ptx_type type)
{
    return type.kind == 's' || type.kind == KIND_SIGNED_PAIR;
}

/* Element `index` of a register that is cut into pieces of `bits`. */
static int64_t element(struct ptx_type type, int bits, uint64_t whole, int index)
{
    struct ptx_type piece = {is_signed(type) ? 's' : 'u', bits};
    return (int64_t)type_extend(piece, whole >> index * bits);
}

static uint64_t element_place(int64_t value, int bits, int index)
{
    return type_extend((struct ptx_type){'u', bits}, (uint64_t)value) << index * bits;
}

static int64_t saturate(const struct ptx_instruction *op, int bits, int64_t value)
{
    int64_t most = (INT64_C(1) << (bits - is_signed(op->type))) - 1;
    int64_t least = is_signed(op->type) ? -most - 1 : 0;
    return op->flags & FLAG_SAT ? CLAMP(value, least, most) : value;
}

/* dp4a multiplies four bytes by four, and dp2a two half-words by the low or the high two. */
static uint64_t evaluate_dot(const struct ptx_instruction *op, uint64_t *x)
{
    int count = op->mode ? 2 : 4, first = op->mode == MODE_hi ? 2 : 0;
    uint64_t sum = x[2];
    for (int i = 0; i < count; i++)
        sum += (uint64_t)(element(op->type, 32 / count, x[0], i) *
                          element(op->second_type, 8, x[1], first + i));
    return sum;
}

static uint64_t evaluate_convert_pack(const struct ptx_instruction *op, uint64_t *x)
{
    int bits = op->type.bits;
    return (op->input_count > 2 ? x[2] << 2 * bits : 0) |
           element_place(saturate(op, bits, (int64_t)x[0]), bits, 1) |
           element_place(saturate(op, bits, (int64_t)x[1]), bits, 0);
}

typedef int64_t element_function(const struct ptx_instruction *op, int64_t a, int64_t b);

/* The second operation of a video instruction, which takes in the third operand. */
static uint64_t accumulate(enum ptx_mode mode, int64_t value, int64_t c)
{
    return (uint64_t)(mode == MODE_min   ? MIN(value, c)
                      : mode == MODE_max ? MAX(value, c)
                                         : value + c);
}

static uint64_t elements_map(const struct ptx_instruction *op, const uint64_t *x,
                             element_function *function)
{
    char last = strchr(op->mnemonic, '.')[-1]; /* as in vadd2 and vadd4 */
    bool pair = op->type.kind == KIND_SIGNED_PAIR || op->type.kind == KIND_UNSIGNED_PAIR;
    int count = pair || last == '2' ? 2 : last == '4' ? 4 : 1, bits = 32 / count;
    bool compares = g_str_has_prefix(op->mnemonic, "vset");
    enum ptx_mode second = compares ? op->second_mode : op->mode;
    int64_t sum = 0;
    uint64_t merged = 0;
    for (int i = 0; i < count; i++) {
        int64_t value = function(op, element(op->inputs[0].type, bits, x[0], i),
                                 element(op->inputs[1].type, bits, x[1], i));
        value = op->flags & FLAG_RELU ? MAX(value, 0) : saturate(op, bits, value);
        merged |= element_place(value, bits, i);
        sum += value;
    }
    return second ? accumulate(second, sum, (int64_t)x[2]) : merged;
}

#define ELEMENTWISE(name, expression)                                                              \
    static int64_t element_##name(G_GNUC_UNUSED const struct ptx_instruction *op, int64_t a,       \
                                  int64_t b)                                                       \
    {                                                                                              \
        return (expression);                                                                       \
    }                                                                                              \
    static uint64_t evaluate_##name(const struct ptx_instruction *op, uint64_t *x)                 \
    {                                                                                              \
        return elements_map(op, x, element_##name);                                                \
    }

static int shift_amount(const struct ptx_instruction *op, int64_t amount)
{
    return (int)(op->flags & FLAG_CLAMP ? MIN(amount, 32) : amount & 31);
}

ELEMENTWISE(add, a + b)
ELEMENTWISE(subtract, a - b)
ELEMENTWISE(average, (a + b + (a + b >= 0)) >> 1)
ELEMENTWISE(distance, ABS(a - b))
ELEMENTWISE(minimum, MIN(a, b))
ELEMENTWISE(maximum, MAX(a, b))
ELEMENTWISE(shift_left, (int64_t)((uint64_t)a << shift_amount(op, b)))
ELEMENTWISE(shift_right, a >> shift_amount(op, b))
ELEMENTWISE(compare, integer_compare(op->mode, a < b, a == b))

#define WORD " u32|s32"
#define FORM(pattern, operands, name)                                                              \
    {                                                                                              \
        pattern, operands, .evaluate = evaluate_##name                                             \
    }
#define SIMD(opcode, name) FORM(opcode "2|" opcode "4" WORD WORD WORD " sat|add?", "t:szt", name)
#define VIDEO(opcode, name)                                                                        \
    FORM(opcode WORD WORD WORD " sat?", "t:sz", name),                                             \
        FORM(opcode WORD WORD WORD " sat? add|min|max", "t:szt", name), SIMD(opcode, name)

const struct ptx_form packed_forms[] = {
    FORM("dp4a" WORD WORD, "u:tsu", dot),
    FORM("dp2a lo|hi" WORD WORD, "u:tsu", dot),
    FORM("cvt pack sat u16|s16 s32", "u:ss", convert_pack),
    FORM("cvt pack sat u8|s8 s32 b32", "u:ssu", convert_pack),
    FORM("add u16x2|s16x2", "t:tt", add),
    FORM("min relu? u16x2|s16x2|s32", "t:tt", minimum),
    FORM("max relu? u16x2|s16x2|s32", "t:tt", maximum),
    VIDEO("vadd", add),
    VIDEO("vsub", subtract),
    VIDEO("vabsdiff", distance),
    VIDEO("vmin", minimum),
    VIDEO("vmax", maximum),
    SIMD("vavrg", average),
    FORM("vshl" WORD WORD " u32 clamp|wrap", "t:sz", shift_left),
    FORM("vshl" WORD WORD " u32 clamp|wrap add", "t:szt", shift_left),
    FORM("vshr" WORD WORD " u32 sat? clamp|wrap", "t:sz", shift_right),
    FORM("vshr" WORD WORD " u32 sat? clamp|wrap add|min|max", "t:szt", shift_right),
    FORM("vset" WORD WORD " eq|ne|lt|le|gt|ge", "u:ts", compare),
    FORM("vset|vset2|vset4" WORD WORD " eq|ne|lt|le|gt|ge add?", "u:tsu", compare),
    {0},
};
