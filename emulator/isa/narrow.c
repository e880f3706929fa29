#include "emulator/isa/narrow.h"

#include <glib.h>
#include <math.h>

struct format {
    int exponent_bits, fraction_bits;
    int padding;      /* unused bits below the fraction */
    uint64_t largest; /* the bits of the largest finite value, without padding */
};

static struct format format_of(struct ptx_type type)
{
    switch (type.kind) {
    case KIND_BFLOAT:
        return (struct format){8, 7, 0, 0x7f7f};
    case KIND_TF32:
        return (struct format){8, 10, 13, 0x3fbff};
    case KIND_E4M3: /* has no infinity, and one NaN of each sign */
        return (struct format){4, 3, 0, 0x7e};
    case KIND_E5M2:
        return (struct format){5, 2, 0, 0x7b};
    default:
        return (struct format){5, 10, 0, 0x7bff};
    }
}

static uint64_t sign_bit(struct format format)
{
    return UINT64_C(1) << (format.exponent_bits + format.fraction_bits);
}

static int least_exponent(struct format format)
{
    return 2 - (1 << (format.exponent_bits - 1));
}

double narrow_value(struct ptx_type type, uint64_t bits)
{
    struct format format = format_of(type);
    bits >>= format.padding;
    uint64_t size = bits & (sign_bit(format) - 1);
    int binade = MAX((int)(size >> format.fraction_bits) - 1, 0);
    double value = ldexp((double)(size - ((uint64_t)binade << format.fraction_bits)),
                         least_exponent(format) + binade - format.fraction_bits);
    if (size > format.largest)
        value = size == format.largest + 1 && type.kind != KIND_E4M3 ? INFINITY : NAN;
    return bits & sign_bit(format) ? -value : value;
}

uint64_t narrow_round(const struct ptx_instruction *op, struct ptx_type type, double value)
{
    struct format format = format_of(type);
    value = float_saturate(op, value);
    if (isnan(value))
        return (sign_bit(format) - 1) << format.padding;
    if (op->flags & FLAG_RELU && signbit(value))
        return 0;
    uint64_t sign = signbit(value) ? sign_bit(format) : 0, size = UINT64_MAX;
    bool finite = op->flags & FLAG_FINITE;
    if (!isinf(value)) {
        int least = least_exponent(format),
            exponent = value == 0 ? least : MAX(ilogb(value), least);
        double units = ldexp(value, format.fraction_bits - exponent);
        units = op->flags & FLAG_AWAY ? round(units) : round_integral(op->rounding, units);
        size = ((uint64_t)(exponent - least) << format.fraction_bits) + (uint64_t)fabs(units);
        finite |= op->rounding == ROUND_ZERO || op->rounding == (sign ? ROUND_UP : ROUND_DOWN);
    }
    return (sign | MIN(size, format.largest + !finite)) << format.padding;
}

uint64_t narrow_flush(const struct ptx_instruction *op, struct ptx_type type, uint64_t bits)
{
    struct format format = format_of(type);
    bool subnormal = !((bits & (sign_bit(format) - 1)) >> format.fraction_bits);
    return op->flags & FLAG_FTZ && subnormal ? bits & sign_bit(format) : bits;
}

double round_integral(enum ptx_rounding rounding, double value)
{
    return rounding == ROUND_ZERO   ? trunc(value)
           : rounding == ROUND_DOWN ? floor(value)
           : rounding == ROUND_UP   ? ceil(value)
                                    : nearbyint(value);
}

double float_saturate(const struct ptx_instruction *op, double value)
{
    return op->flags & FLAG_SAT ? (value > 0 ? fmin(value, 1) : 0) : value;
}

/* A NaN loses against a number unless .NaN is given, and -0 is less than +0. */
double float_extreme(const struct ptx_instruction *op, double a, double b, bool least)
{
    if (op->flags & FLAG_NAN && isunordered(a, b))
        return NAN;
    bool negative = op->flags & FLAG_XOR_SIGN && !signbit(a) != !signbit(b);
    if (op->flags & FLAG_ABSOLUTE) {
        a = fabs(a);
        b = fabs(b);
    }
    bool a_less = a < b || (a == b && signbit(a));
    double result = isnan(a) ? b : isnan(b) ? a : a_less == least ? a : b;
    return negative ? -result : result;
}

bool float_compare(enum ptx_mode mode, double a, double b)
{
    enum { LESS = 1, EQUAL = 2, GREATER = 4, UNORDERED = 8 };
    static const uint8_t accepted[] = {
        [MODE_eq] = EQUAL,
        [MODE_ne] = LESS | GREATER,
        [MODE_lt] = LESS,
        [MODE_le] = LESS | EQUAL,
        [MODE_gt] = GREATER,
        [MODE_ge] = GREATER | EQUAL,
        [MODE_equ] = UNORDERED | EQUAL,
        [MODE_neu] = UNORDERED | LESS | GREATER,
        [MODE_ltu] = UNORDERED | LESS,
        [MODE_leu] = UNORDERED | LESS | EQUAL,
        [MODE_gtu] = UNORDERED | GREATER,
        [MODE_geu] = UNORDERED | GREATER | EQUAL,
        [MODE_num] = LESS | EQUAL | GREATER,
        [MODE_nan] = UNORDERED,
    };
    return accepted[mode] & (a < b ? LESS : a > b ? GREATER : a == b ? EQUAL : UNORDERED);
}
