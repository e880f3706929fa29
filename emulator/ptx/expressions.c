#include "emulator/ptx/expressions.h"

#include "emulator/isa/instruction.h"

/* An operator of one or two characters, as a number to switch on. */
#define PAIR(first, second) ((first) << 8 | (second))

struct term *expressions_unwrap(struct term *first)
{
    for (struct term *term = first; term; term = term->next)
        while (term->kind == TERM_LIST && term->items && !term->items->next) {
            struct term *next = term->next;
            *term = *term->items;
            term->next = next;
        }
    return first;
}

static bool is_constant(const struct term *term)
{
    return term->kind >= TERM_INTEGER && term->kind <= TERM_DOUBLE;
}

static double real_value(const struct term *term)
{
    return term->kind == TERM_DOUBLE   ? double_from_bits(term->value)
           : term->kind == TERM_SINGLE ? single_from_bits(term->value)
           : term->is_unsigned         ? (double)term->value
                                       : (double)(int64_t)term->value;
}

static bool integer_set(struct term *term, uint64_t value, bool is_unsigned)
{
    *term = (struct term){TERM_INTEGER, .value = value, .is_unsigned = is_unsigned};
    return true;
}

static bool real_set(struct term *term, double value)
{
    *term = (struct term){TERM_DOUBLE, .value = double_to_bits(value)};
    return true;
}

static bool unary_fold(const char *sign, struct term *a)
{
    if (a->kind == TERM_NAME && *sign == '!') {
        a->negated = !a->negated;
        return true;
    }
    if (a->kind != TERM_INTEGER) {
        a->value ^= (uint64_t)(*sign == '-') << (a->kind == TERM_SINGLE ? 31 : 63);
        return is_constant(a) && (*sign == '-' || *sign == '+');
    }
    switch (*sign) {
    case '-':
        return integer_set(a, -a->value, a->is_unsigned);
    case '!':
        return integer_set(a, !a->value, false);
    case '~':
        return integer_set(a, ~a->value, true);
    case '.':
        a->is_unsigned = g_str_equal(sign, ".u64");
        return a->is_unsigned || g_str_equal(sign, ".s64");
    default:
        return true;
    }
}

/* False if the operator is no comparison. */
static bool comparison_fold(int code, bool less, bool equal, bool greater, struct term *result)
{
    switch (code) {
    case '<':
        return integer_set(result, less, false);
    case '>':
        return integer_set(result, greater, false);
    case PAIR('<', '='):
        return integer_set(result, less || equal, false);
    case PAIR('>', '='):
        return integer_set(result, greater || equal, false);
    case PAIR('=', '='):
        return integer_set(result, equal, false);
    case PAIR('!', '='):
        return integer_set(result, !equal, false);
    default:
        return false;
    }
}

static bool reals_fold(int code, struct term *result, double a, double b)
{
    if (code == '+' || code == '-' || code == '*' || code == '/')
        return real_set(result, code == '+'   ? a + b
                                : code == '-' ? a - b
                                : code == '*' ? a * b
                                              : a / b);
    return comparison_fold(code, a < b, a == b, b < a, result);
}

/* As in C, but that a remainder is always one of unsigned numbers. */
static bool integers_fold(int code, struct term *result, const struct term *other)
{
    uint64_t a = result->value, b = other->value;
    bool is_unsigned = result->is_unsigned || other->is_unsigned;
    bool less = is_unsigned ? a < b : (int64_t)a < (int64_t)b;
    switch (code) {
    case '+':
        return integer_set(result, a + b, is_unsigned);
    case '-':
        return integer_set(result, a - b, is_unsigned);
    case '*':
        return integer_set(result, a * b, is_unsigned);
    case '/':
        return b && integer_set(result,
                                is_unsigned ? a / b : (uint64_t)((__int128)(int64_t)a / (int64_t)b),
                                is_unsigned);
    case '%':
        return b && integer_set(result, a % b, true);
    case '&':
        return integer_set(result, a & b, is_unsigned);
    case '|':
        return integer_set(result, a | b, is_unsigned);
    case '^':
        return integer_set(result, a ^ b, is_unsigned);
    case PAIR('<', '<'):
        return integer_set(result, b < 64 ? a << b : 0, result->is_unsigned);
    case PAIR('>', '>'):
        if (result->is_unsigned)
            return integer_set(result, b < 64 ? a >> b : 0, true);
        return integer_set(result, (uint64_t)((int64_t)a >> MIN(b, 63)), false);
    case PAIR('&', '&'):
        return integer_set(result, a && b, false);
    case PAIR('|', '|'):
        return integer_set(result, a || b, false);
    default:
        return comparison_fold(code, less, a == b, !less && a != b, result);
    }
}

static bool binary_fold(int code, struct term *a, const struct term *b)
{
    if (a->kind == TERM_NAME && b->kind == TERM_INTEGER && (code == '+' || code == '-')) {
        a->value += code == '+' ? b->value : -b->value;
        return true;
    }
    if (a->kind == TERM_INTEGER && b->kind == TERM_INTEGER)
        return integers_fold(code, a, b);
    return is_constant(a) && is_constant(b) && reals_fold(code, a, real_value(a), real_value(b));
}

static struct term *expression_refuse(struct syntax *syntax, int line, const char *sign)
{
    syntax_fail(syntax, syntax_error(line, "\"%.60s\" does not apply to these operands", sign));
    return NULL;
}

struct term *expression_fold(struct syntax *syntax, int line, const char *sign, struct term *a,
                             struct term *b)
{
    expressions_unwrap(a);
    expressions_unwrap(b);
    int code = sign[1] ? PAIR(sign[0], sign[1]) : sign[0];
    if (b && code == '|' && a->kind == TERM_NAME && b->kind == TERM_NAME) {
        a->next = b;
        return syntax_term(syntax, (struct term){TERM_PAIR, .items = a});
    }
    bool folded = b ? binary_fold(code, a, b) : unary_fold(sign, a);
    return folded ? a : expression_refuse(syntax, line, sign);
}

struct term *expression_choose(struct syntax *syntax, int line, struct term *condition,
                               struct term *a, struct term *b)
{
    if (expressions_unwrap(condition)->kind != TERM_INTEGER ||
        !is_constant(expressions_unwrap(a)) || !is_constant(expressions_unwrap(b)))
        return expression_refuse(syntax, line, "?");
    a->is_unsigned = b->is_unsigned = a->is_unsigned || b->is_unsigned;
    return condition->value ? a : b;
}
