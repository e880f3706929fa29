/* Instructions on integers, bits and predicates, and moves of any type. */
#include <glib.h>

#include "core/base/clock.h"
#include "emulator/isa/forms.h"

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
EVALUATE(is_space, space_of_address(x[0]) == op->space)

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

static uint64_t evaluate_subtract_borrow(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t difference = add_carrying(op, x[0], ~x[1], !(op->input_count > 2 && x[2]), x);
    x[1] ^= 1;
    return difference;
}

static uint64_t evaluate_shift_right(const struct ptx_instruction *op, uint64_t *x)
{
    if (op->type.kind == 's')
        return (uint64_t)((int64_t)x[0] >> MIN(x[1], 63));
    return x[1] >= 64 ? 0 : x[0] >> x[1];
}

static uint64_t evaluate_funnel_shift(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t amount = op->flags & FLAG_CLAMP ? MIN(x[2], 32) : x[2] & 31;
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

static uint64_t evaluate_extract(const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t length = x[2] & 0xff;
    x[1] &= 0xff;
    struct ptx_type field = {op->type.kind, MIN(length, 64)};
    return length ? type_extend(field, evaluate_shift_right(op, x)) : 0;
}

static uint64_t evaluate_insert(G_GNUC_UNUSED const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t position = x[2] & 0xff;
    if (position >= 64)
        return x[1];
    uint64_t field = low_bits(x[3] & 0xff) << position;
    return (x[1] & ~field) | (x[0] << position & field);
}

static uint64_t evaluate_permute(G_GNUC_UNUSED const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t bytes = x[1] << 32 | x[0], result = 0;
    for (int i = 0; i < 4; i++) {
        uint64_t selector = x[2] >> 4 * i, byte = bytes >> 8 * (selector & 7) & 0xff;
        result |= (selector & 8 ? (byte >> 7) * 0xff : byte) << 8 * i;
    }
    return result;
}

static uint64_t evaluate_lookup(G_GNUC_UNUSED const struct ptx_instruction *op, uint64_t *x)
{
    uint64_t result = 0;
    for (int row = 0; row < 8; row++)
        if (x[3] >> row & 1)
            result |=
                (row & 4 ? x[0] : ~x[0]) & (row & 2 ? x[1] : ~x[1]) & (row & 1 ? x[2] : ~x[2]);
    return result;
}

static uint64_t evaluate_dot4(const struct ptx_instruction *op, uint64_t *x)
{
    struct ptx_type a = {op->type.kind, 8}, b = {op->second_type.kind, 8};
    uint64_t sum = x[2];
    for (int shift = 0; shift < 32; shift += 8)
        sum += type_extend(a, x[0] >> shift) * type_extend(b, x[1] >> shift);
    return sum;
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
    return op->type.kind == 'f' ? single_to_bits((float)result) : -result;
}

static uint64_t evaluate_compare(const struct ptx_instruction *op, uint64_t *x)
{
    bool less = is_less(op->inputs[0].type, x[0], x[1]), equal = x[0] == x[1];
    switch (op->mode) {
    case MODE_eq:
        return comparison_finish(op, equal, x);
    case MODE_ne:
        return comparison_finish(op, !equal, x);
    case MODE_lt:
    case MODE_lo:
        return comparison_finish(op, less, x);
    case MODE_le:
    case MODE_ls:
        return comparison_finish(op, less || equal, x);
    case MODE_gt:
    case MODE_hi:
        return comparison_finish(op, !less && !equal, x);
    default:
        return comparison_finish(op, !less, x);
    }
}

uint64_t integer_combine(const struct ptx_instruction *op, uint64_t old, uint64_t b, uint64_t c)
{
    switch (op->mode) {
    case MODE_add:
        return old + b;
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

uint64_t evaluate_clock(G_GNUC_UNUSED const struct ptx_instruction *op, G_GNUC_UNUSED uint64_t *x)
{
    return (uint64_t)(clock_seconds() * 1e9);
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
    FORM("dp4a u32|s32 u32|s32", "u:tsu", dot4),
    FORM("and pred|" BITS, "t:tt", and),
    FORM("or pred|" BITS, "t:tt", or),
    FORM("xor pred|" BITS, "t:tt", xor),
    FORM("not pred|" BITS, "t:t", not ),
    FORM("cnot " BITS, "t:t", is_zero),
    FORM("lop3 b32", "t:tttu", lookup),
    FORM("shl " BITS, "t:tu", shift_left),
    FORM("shr " BITS "|" INTEGERS, "t:tu", shift_right),
    FORM("shf l|r clamp|wrap b32", "t:ttu", funnel_shift),
    FORM("popc b32|b64", "u:t", count_ones),
    FORM("clz b32|b64", "u:t", count_zeros),
    FORM("brev b32|b64", "t:t", reverse),
    FORM("bfind shiftamt? " WORDS, "u:t", find_bit),
    FORM("bfe " WORDS, "t:tuu", extract),
    FORM("bfi b32|b64", "t:ttuu", insert),
    FORM("prmt b32", "t:ttt", permute),
    FORM("selp " ANY, "t:ttp", select),
    FORM("slct " ANY " s32", "t:tts", select_sign),
    FORM("setp" ORDER BITS "|" INTEGERS, "pq:tt", compare),
    FORM("setp" ORDER "and|or|xor " BITS "|" INTEGERS, "pq:ttp", compare),
    FORM("set" ORDER "u32|s32|f32 " BITS "|" INTEGERS, "t:ss", compare),
    FORM("set" ORDER "and|or|xor u32|s32|f32 " BITS "|" INTEGERS, "t:ssp", compare),
    FORM("cvt sat? u8|s8|" INTEGERS " u8|s8|" INTEGERS, "t:s", convert),
    FORM("cvta to? global|const|shared|shared::cta|local|param|param::entry u64", "t:t", address),
    FORM("isspacep global|shared|shared::cta|local", "p:a", is_space),
    {0},
};
