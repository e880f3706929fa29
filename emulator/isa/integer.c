/* Instructions on integers, bits and predicates, and moves of any type. */
#include <glib.h>

#include "core/base/clock.h"
#include "emulator/isa/forms.h"
#include "emulator/isa/narrow.h"

/* Most instructions are one expression of their inputs. */
#define EVALUATE(name, expression)                                                                 \
    static uint64_t evaluate_##name(G_GNUC_UNUSED const struct ptx_instruction *op, uint64_t *x)   \
    {                                                                                              \
        return (expression);                                                                       \
    }

static bool is_less(struct ptx_type type, uint64_t a, uint64_t b)
{
    return type.kind == 's' ? (int64_t)a < (int64_t)b : a < b;
}

static uint64_t low_bits(uint64_t count)
{
    return count >= 64 ? UINT64_MAX : (UINT64_C(1) << count) - 1;
}

static uint64_t saturate_word(const struct ptx_instruction *op, uint64_t value)
{
    return op->flags & FLAG_SAT ? (uint64_t)CLAMP((int64_t)value, INT32_MIN, INT32_MAX) : value;
}

static uint64_t product(const struct ptx_instruction *op, uint64_t a, uint64_t b)
{
    if (op->mode != MODE_hi)
        return a * b;
    if (op->type.kind == 's')
        return (uint64_t)((__int128)(int64_t)a * (int64_t)b >> op->type.bits);
    return (uint64_t)((unsigned __int128)a * b >> op->type.bits);
}

static uint64_t product24(const struct ptx_instruction *op, uint64_t a, uint64_t b)
{
    struct ptx_type narrow = {op->type.kind, 24};
    uint64_t whole = type_extend(narrow, a) * type_extend(narrow, b);
    return op->mode == MODE_hi ? whole >> 16 : whole;
}

EVALUATE(move, x[0])
EVALUATE(add, saturate_word(op, x[0] + x[1]))
EVALUATE(subtract, saturate_word(op, x[0] - x[1]))
EVALUATE(multiply, product(op, x[0], x[1]))
EVALUATE(multiply_add, saturate_word(op, product(op, x[0], x[1]) + x[2]))
EVALUATE(multiply24, product24(op, x[0], x[1]))
EVALUATE(multiply24_add, product24(op, x[0], x[1]) + x[2])
EVALUATE(distance_add, x[2] + (is_less(op->type, x[0], x[1]) ? x[1] - x[0] : x[0] - x[1]))
EVALUATE(absolute, (int64_t)x[0] < 0 ? -x[0] : x[0])
EVALUATE(negate, -x[0])
EVALUATE(minimum, is_less(op->type, x[0], x[1]) ? x[0] : x[1])
EVALUATE(maximum, is_less(op->type, x[0], x[1]) ? x[1] : x[0])
EVALUATE(and, x[0] & x[1])
EVALUATE(or, x[0] | x[1])
EVALUATE(xor, x[0] ^ x[1])
EVALUATE(not, ~x[0])
EVALUATE(is_zero, x[0] == 0)
EVALUATE(shift_left, x[1] >= 64 ? 0 : x[0] << x[1])
EVALUATE(count_ones, (uint64_t)__builtin_popcountll(x[0]))
EVALUATE(count_zeros, x[0] ? (uint64_t)__builtin_clzll(x[0]) - 64 + op->type.bits : op->type.bits)
EVALUATE(select, x[2] ? x[0] : x[1])
EVALUATE(select_sign, (int64_t)x[2] >= 0 ? x[0] : x[1])
EVALUATE(address,
         op->flags &FLAG_TO ? x[0] - space_window(op->space) : x[0] + space_window(op->space))
/* A kernel's parameters lie within the global window. */
EVALUATE(is_own_shared,
         space_of_address(x[0]) == op->space && x[0] < space_window(op->space) + peer_window(0))
EVALUATE(is_space, space_of_address(x[0]) == op->space ||
                       (op->space == SPACE_GLOBAL && space_of_address(x[0]) == SPACE_PARAM))

/* PTX leaves division by zero to the machine; this gives all ones, and never traps. */
static uint64_t evaluate_divide(const struct ptx_instruction *op, uint64_t *x)
{
    if (x[1] == 0)
        return UINT64_MAX;
    if (((x[0] | x[1]) >> 32) == 0) /* several times faster on many processors */
        return (uint32_t)x[0] / (uint32_t)x[1];
    if (op->type.kind != 's')
        return x[0] / x[1];
    return x[1] == UINT64_MAX ? -x[0] : (uint64_t)((int64_t)x[0] / (int64_t)x[1]);
}

EVALUATE(remainder, x[0] - evaluate_divide(op, x) * x[1])

/* Returns a + b + carry, and leaves the new carry in x[1]. */
static uint64_t add_carrying(const struct ptx_instruction *op, uint64_t a, uint64_t b,
                             uint64_t carry, uint64_t *x)
{
    uint64_t mask = low_bits(op->type.bits);
    unsigned __int128 sum = (unsigned __int128)(a & mask) + (b & mask) + carry;
    x[1] = (uint64_t)(sum >> op->type.bits);
    return (uint64_t)sum;
}

EVALUATE(add_carry, add_carrying(op, x[0], x[1], op->input_count > 2 && x[2], x))
EVALUATE(multiply_carry,
         add_carrying(op, product(op, x[0], x[1]), x[2], op->input_count > 3 && x[3], x))

/* Hardware subtracts by adding the complement, so its flag is set when nothing was borrowed. */
EVALUATE(subtract_borrow, add_carrying(op, x[0], ~x[1], op->input_count == 2 || x[2], x))

static uint64_t evaluate_shift_right(const struct ptx_instruction *op, uint64_t *x)
{
    if (op->type.kind == 's')
        return (uint64_t)((int64_t)x[0] >> MIN(x[1], 63));
    return x[1] >= 64 ? 0 : x[0] >> x[1];
}

/* A number of bits, as .clamp or .wrap limits it. */
static uint64_t bit_count(const struct ptx_instruction *op, uint64_t value)
{
    return op->flags & FLAG_CLAMP ? MIN(value, 32) : value & 31;
}

static uint64_t evaluate_funnel_shift(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t amount = bit_count(op, x[2]);
    return (x[1] << 32 | x[0]) >> (op->mode == MODE_l ? 32 - amount : amount);
}

static uint64_t evaluate_reverse(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t reversed = 0;
    for (int bit = 0; bit < op->type.bits; bit++)
        reversed = reversed << 1 | (x[0] >> bit & 1);
    return reversed;
}

static uint64_t evaluate_find_bit(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t value = is_less(op->type, x[0], 0) ? ~x[0] : x[0];
    if (!value)
        return UINT32_MAX;
    int position = 63 - __builtin_clzll(value);
    return (uint64_t)(op->flags & FLAG_SHIFT_AMOUNT ? op->type.bits - 1 - position : position);
}

/* Against the PTX ISA, the 64-bit forms of bfe and bfi heed all bits of a position or a length. */
static uint64_t field_number(const struct ptx_instruction *op, uint64_t value)
{
    return op->type.bits == 64 ? value : value & 0xff;
}

static uint64_t evaluate_extract(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t length = field_number(op, x[2]);
    x[1] = field_number(op, x[1]);
    struct ptx_type field = {op->type.kind, MIN(length, 64)};
    return length ? type_extend(field, evaluate_shift_right(op, x)) : 0;
}

static uint64_t evaluate_insert(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t position = field_number(op, x[2]);
    if (position >= 64)
        return x[1];
    uint64_t field = low_bits(field_number(op, x[3])) << position;
    return (x[1] & ~field) | (x[0] << position & field);
}

static uint64_t evaluate_find_nth(G_GNUC_UNUSED const struct ptx_instruction *op, uint64_t *x)
{
    int64_t offset = (int32_t)x[2], left = ABS(offset);
    if (!offset)
        return x[1] < 32 && x[0] >> x[1] & 1 ? x[1] : UINT32_MAX;
    for (uint64_t bit = x[1]; bit<32; bit += offset> 0 ? 1 : UINT64_MAX)
        if (x[0] >> bit & 1 && --left == 0)
            return bit;
    return UINT32_MAX;
}

static uint64_t evaluate_extend(const struct ptx_instruction *op, uint64_t *x)
{
    struct ptx_type field = {op->type.kind, bit_count(op, x[1])};
    return field.bits ? type_extend(field, x[0]) : 0;
}

EVALUATE(mask, low_bits(bit_count(op, x[1])) << bit_count(op, x[0]))

static uint64_t evaluate_permute(const struct ptx_instruction *op, uint64_t *x)
{
    /* Each mode has four selections, of which the third operand picks one. */
    static const uint16_t selections[][4] = {
        [MODE_f4e] = {0x3210, 0x4321, 0x5432, 0x6543},
        [MODE_b4e] = {0x5670, 0x6701, 0x7012, 0x0123},
        [MODE_rc8] = {0x0000, 0x1111, 0x2222, 0x3333},
        [MODE_ecl] = {0x3210, 0x3211, 0x3222, 0x3333},
        [MODE_ecr] = {0x0000, 0x1110, 0x2210, 0x3210},
        [MODE_rc16] = {0x1010, 0x3232, 0x1010, 0x3232},
    };
    if (op->mode)
        x[2] = selections[op->mode][x[2] & 3];
    uint64_t bytes = x[1] << 32 | x[0], result = 0;
    for (int i = 0; i < 4; i++) {
        uint64_t selector = x[2] >> 4 * i, byte = bytes >> 8 * (selector & 7) & 0xff;
        result |= (selector & 8 ? (byte >> 7) * 0xff : byte) << 8 * i;
    }
    return result;
}

static uint64_t evaluate_lookup(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t result = 0;
    for (int row = 0; row < 8; row++)
        if (x[3] >> row & 1)
            result |=
                (row & 4 ? x[0] : ~x[0]) & (row & 2 ? x[1] : ~x[1]) & (row & 1 ? x[2] : ~x[2]);
    if (op->mode)
        x[1] = logic_combine(op->mode, (uint32_t)result != 0, x[4]);
    return result;
}

static uint64_t evaluate_pack(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t whole = 0;
    for (int i = 0; i < op->input_count; i++)
        whole |= x[i] << i * op->inputs[i].type.bits;
    return whole;
}

static uint64_t evaluate_unpack(const struct ptx_instruction *op, uint64_t *x)
{
    for (int i = 1; i < op->output_count; i++)
        x[i] = x[0] >> i * op->outputs[i].type.bits;
    return x[0];
}

static uint64_t evaluate_convert(const struct ptx_instruction *op, uint64_t *x)
{
    if (!(op->flags & FLAG_SAT))
        return x[0];
    bool to_signed = op->type.kind == 's';
    __int128 value = op->second_type.kind == 's' ? (__int128)(int64_t)x[0] : (__int128)x[0];
    __int128 most = low_bits(op->type.bits - to_signed), least = to_signed ? -most - 1 : 0;
    return (uint64_t)CLAMP(value, least, most);
}

uint64_t logic_combine(enum ptx_mode mode, uint64_t a, uint64_t b)
{
    return mode == MODE_and ? a & b : mode == MODE_or ? a | b : mode == MODE_xor ? a ^ b : a;
}

uint64_t comparison_finish(const struct ptx_instruction *op, bool holds, uint64_t *x)
{
    uint64_t other = op->second_mode ? x[2] : 0,
             result = logic_combine(op->second_mode, holds, other);
    x[1] = logic_combine(op->second_mode, !holds, other);
    if (!op->second_type.bits)
        return result;
    if (type_is_half(op->type))
        return narrow_round(op, op->type, (double)result);
    return op->type.kind == 'f' ? single_to_bits((float)result) : -result;
}

bool integer_compare(enum ptx_mode mode, bool less, bool equal)
{
    switch (mode) {
    case MODE_eq:
        return equal;
    case MODE_ne:
        return !equal;
    case MODE_lt:
    case MODE_lo:
        return less;
    case MODE_le:
    case MODE_ls:
        return less || equal;
    case MODE_gt:
    case MODE_hi:
        return !less && !equal;
    default:
        return !less;
    }
}

static uint64_t evaluate_compare(const struct ptx_instruction *op, uint64_t *x)
{
    bool less = is_less(op->inputs[0].type, x[0], x[1]);
    return comparison_finish(op, integer_compare(op->mode, less, x[0] == x[1]), x);
}

uint64_t integer_combine(const struct ptx_instruction *op, uint64_t old, uint64_t b, uint64_t c)
{
    switch (op->mode) {
    case MODE_add:
        return type_is_half(op->type) ? half_combine(op, old, b) : old + b;
    case MODE_inc:
        return old >= b ? 0 : old + 1;
    case MODE_dec:
        return old == 0 || old > b ? b : old - 1;
    case MODE_min:
        return is_less(op->type, old, b) ? old : b;
    case MODE_max:
        return is_less(op->type, old, b) ? b : old;
    case MODE_cas:
        return old == b ? c : old;
    case MODE_exch:
        return b;
    default:
        return logic_combine(op->mode, old, b);
    }
}

uint64_t evaluate_clock(const struct ptx_instruction *op, G_GNUC_UNUSED uint64_t *x)
{
    return (uint64_t)(clock_seconds() * 1e9) >> op->inputs[0].constant;
}

#define WORDS "u32|s32|u64|s64"
#define INTEGERS "u16|s16|" WORDS
#define BITS "b16|b32|b64"
#define ANY BITS "|" INTEGERS "|f32|f64"
#define ORDER " eq|ne|lt|le|gt|ge|lo|ls|hi|hs "
#define FORM(pattern, operands, name)                                                              \
    {                                                                                              \
        pattern, operands, .evaluate = evaluate_##name                                             \
    }

const struct ptx_form integer_forms[] = {
    FORM("mov pred|" ANY, "t:t", move),
    FORM("mov v2|v4|v8 " ANY, "V:V", move),
    FORM("mov b128", "V:V", move),
    FORM("mov " BITS, "t:H", pack),
    FORM("mov " BITS, "H:t", unpack),
    FORM("add " INTEGERS, "t:tt", add),
    FORM("add sat s32", "t:tt", add),
    FORM("sub " INTEGERS, "t:tt", subtract),
    FORM("sub sat s32", "t:tt", subtract),
    FORM("mul lo|hi " INTEGERS, "t:tt", multiply),
    FORM("mul wide u16|s16|u32|s32", "w:tt", multiply),
    FORM("mad lo|hi " INTEGERS, "t:ttt", multiply_add),
    FORM("mad hi sat s32", "t:ttt", multiply_add),
    FORM("mad wide u16|s16|u32|s32", "w:ttw", multiply_add),
    FORM("mul24 lo|hi u32|s32", "t:tt", multiply24),
    FORM("mad24 lo|hi u32|s32", "t:ttt", multiply24_add),
    FORM("sad " INTEGERS, "t:ttt", distance_add),
    FORM("div " INTEGERS, "t:tt", divide),
    FORM("rem " INTEGERS, "t:tt", remainder),
    FORM("abs s16|s32|s64", "t:t", absolute),
    FORM("neg s16|s32|s64", "t:t", negate),
    FORM("min " INTEGERS, "t:tt", minimum),
    FORM("max " INTEGERS, "t:tt", maximum),
    FORM("add cc " WORDS, "tc:tt", add_carry),
    FORM("addc " WORDS, "t:ttc", add_carry),
    FORM("addc cc " WORDS, "tc:ttc", add_carry),
    FORM("sub cc " WORDS, "tc:tt", subtract_borrow),
    FORM("subc " WORDS, "t:ttc", subtract_borrow),
    FORM("subc cc " WORDS, "tc:ttc", subtract_borrow),
    FORM("mad lo|hi cc " WORDS, "tc:ttt", multiply_carry),
    FORM("madc lo|hi " WORDS, "t:tttc", multiply_carry),
    FORM("madc lo|hi cc " WORDS, "tc:tttc", multiply_carry),
    FORM("and pred|" BITS, "t:tt", and),
    FORM("or pred|" BITS, "t:tt", or),
    FORM("xor pred|" BITS, "t:tt", xor),
    FORM("not pred|" BITS, "t:t", not ),
    FORM("cnot " BITS, "t:t", is_zero),
    FORM("lop3 b32", "t:tttu", lookup),
    FORM("lop3 and|or b32", "tq:tttup", lookup),
    FORM("shl " BITS, "t:tu", shift_left),
    FORM("shr " BITS "|" INTEGERS, "t:tu", shift_right),
    FORM("shf l|r clamp|wrap b32", "t:ttu", funnel_shift),
    FORM("popc b32|b64", "u:t", count_ones),
    FORM("clz b32|b64", "u:t", count_zeros),
    FORM("brev b32|b64", "t:t", reverse),
    FORM("bfind shiftamt? " WORDS, "u:t", find_bit),
    FORM("bfe " WORDS, "t:tuu", extract),
    FORM("bfi b32|b64", "t:ttuu", insert),
    FORM("fns b32", "t:tut", find_nth),
    FORM("szext clamp|wrap u32|s32", "t:tu", extend),
    FORM("bmsk clamp|wrap b32", "t:uu", mask),
    FORM("prmt b32 f4e|b4e|rc8|ecl|ecr|rc16?", "t:ttt", permute),
    FORM("selp " ANY, "t:ttp", select),
    FORM("slct " ANY " s32", "t:tts", select_sign),
    FORM("setp" ORDER BITS "|" INTEGERS, "pq:tt", compare),
    FORM("setp" ORDER "and|or|xor " BITS "|" INTEGERS, "pq:ttp", compare),
    FORM("set" ORDER "u32|s32|f32|f16|bf16 " BITS "|" INTEGERS, "t:ss", compare),
    FORM("set" ORDER "and|or|xor u32|s32|f32|f16|bf16 " BITS "|" INTEGERS, "t:ssp", compare),
    FORM("cvt sat? u8|s8|" INTEGERS " u8|s8|" INTEGERS, "t:s", convert),
    FORM("cvta to? global|const|shared|shared::cta|shared::cluster|local|param|param::entry u64",
         "t:t", address),
    FORM("isspacep shared|shared::cta", "p:a", is_own_shared),
    FORM("isspacep global|shared::cluster|local|param|param::entry", "p:a", is_space),
    {0},
};
