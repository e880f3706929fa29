#include "core/case/parse.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "core/mesh/fields.h"

#define BLANKS " \t"
#define DIGITS "0123456789"

struct scanner {
    const char *at;
    bool spaced_pi;    /* "2 pi" is one number, not two */
    const char *cause; /* of a failure, if more is known than that it is no number */
};

static bool accept(struct scanner *scanner, const char *word)
{
    size_t length = strlen(word);
    if (g_ascii_strncasecmp(scanner->at, word, length) != 0)
        return false;
    scanner->at += length;
    return true;
}

static bool accept_after_blanks(struct scanner *scanner, const char *word)
{
    struct scanner ahead = *scanner;
    ahead.at += strspn(ahead.at, BLANKS);
    if (!accept(&ahead, word))
        return false;
    scanner->at = ahead.at + strspn(ahead.at, BLANKS);
    return true;
}

static bool accept_pi(struct scanner *scanner)
{
    return accept(scanner, "pi") || accept(scanner, "π");
}

static bool accept_minus(struct scanner *scanner)
{
    return !accept(scanner, "+") && (accept(scanner, "-") || accept(scanner, "−"));
}

static size_t copy_digits(struct scanner *scanner, GString *copy)
{
    size_t count = strspn(scanner->at, DIGITS);
    g_string_append_len(copy, scanner->at, (gssize)count);
    scanner->at += count;
    return count;
}

/* Not left to strtod, which would read the triple 0x1x2 as hexadecimal. */
static bool scan_decimal(struct scanner *scanner, double *value)
{
    g_autoptr(GString) copy = g_string_new("");
    size_t digits = copy_digits(scanner, copy);
    if (accept(scanner, "."))
        digits += copy_digits(scanner, g_string_append_c(copy, '.'));
    if (digits == 0)
        return false;
    if (accept(scanner, "e") || accept(scanner, "d")) {
        g_string_append(copy, accept_minus(scanner) ? "e-" : "e");
        if (copy_digits(scanner, copy) == 0)
            return false;
    }
    *value = g_ascii_strtod(copy->str, NULL);
    if (*value == 0 && errno == ERANGE)
        scanner->cause = "is too small to be told from 0";
    return !scanner->cause;
}

static bool scan_factor(struct scanner *scanner, bool divisor, double *value)
{
    *value = G_PI;
    if (accept_pi(scanner))
        return true;
    *value = INFINITY;
    if (accept(scanner, "infinity") || accept(scanner, "inf") || accept(scanner, "nan"))
        return true;
    if (!scan_decimal(scanner, value))
        return false;
    struct scanner ahead = *scanner;
    if (scanner->spaced_pi)
        ahead.at += strspn(ahead.at, BLANKS);
    if (!accept_pi(&ahead))
        return true;
    *scanner = ahead;
    *value *= G_PI;
    if (divisor)
        scanner->cause = "can be read in two ways; write 1/2*pi or 1/2/pi";
    return !divisor;
}

static bool scan_number(struct scanner *scanner, double *value)
{
    bool negative = accept_minus(scanner);
    if (!scan_factor(scanner, false, value))
        return false;
    while (isfinite(*value)) {
        bool divide = accept_after_blanks(scanner, "/");
        if (!divide && !accept_after_blanks(scanner, "*")) {
            *value = negative ? -*value : *value;
            return true;
        }
        double factor;
        if (!scan_factor(scanner, divide, &factor))
            return false;
        *value = !isfinite(factor) ? factor : divide ? *value / factor : *value * factor;
    }
    scanner->cause = "is not a finite number";
    return false;
}

static bool scan_separator(struct scanner *scanner)
{
    if (accept_after_blanks(scanner, ",") || accept_after_blanks(scanner, "x") ||
        accept_after_blanks(scanner, "×"))
        return true;
    size_t blanks = strspn(scanner->at, BLANKS);
    scanner->at += blanks;
    return blanks > 0;
}

static bool at_end(const struct scanner *scanner, const char *closing)
{
    struct scanner ahead = *scanner;
    return accept_after_blanks(&ahead, closing) && !*ahead.at;
}

static bool scan_triple(struct scanner *scanner, double values[3])
{
    const char *closing = accept_after_blanks(scanner, "(")   ? ")"
                          : accept_after_blanks(scanner, "[") ? "]"
                                                              : "";
    scanner->at += strspn(scanner->at, BLANKS);
    if (!scan_number(scanner, &values[0]))
        return false;
    values[1] = values[2] = values[0];
    if (accept(scanner, "^3") || accept(scanner, "³") || at_end(scanner, closing))
        return at_end(scanner, closing);
    return scan_separator(scanner) && scan_number(scanner, &values[1]) && scan_separator(scanner) &&
           scan_number(scanner, &values[2]) && at_end(scanner, closing);
}

static size_t commas_between_digits(const char *text)
{
    size_t count = 0;
    for (; *text; text++)
        count += g_ascii_isdigit(text[0]) && text[1] == ',' && g_ascii_isdigit(text[2]);
    return count;
}

static struct error *refuse(const char *text, const char *cause)
{
    enum { SHOWN = 60 };
    g_autofree char *shown = g_utf8_make_valid(text, (gssize)strnlen(text, SHOWN));
    return error_input("\"%s%s\" %s", shown, strlen(text) > SHOWN ? "…" : "", cause);
}

static struct error *refuse_comma(const char *text)
{
    return refuse(text, "seems to have a decimal comma; write a decimal point, as in 0.5, and no "
                        "separator of thousands");
}

struct error *parse_real(const char *text, double *value)
{
    struct scanner scanner = {.at = text + strspn(text, BLANKS), .spaced_pi = true};
    if (scan_number(&scanner, value) && at_end(&scanner, ""))
        return NULL;
    if (commas_between_digits(text) > 0)
        return refuse_comma(text);
    return refuse(text, scanner.cause ? scanner.cause : "is not a number such as 0.5, 1e-3 or 2pi");
}

static struct error *require_whole(const char *text, double value, int64_t min, int64_t max)
{
    if (value == trunc(value) && value >= (double)min && value <= (double)max)
        return NULL;
    g_autofree char *cause =
        g_strdup_printf("must be whole, from %" G_GINT64_FORMAT " to %" G_GINT64_FORMAT, min, max);
    return refuse(text, cause);
}

struct error *parse_integer(const char *text, int64_t min, int64_t max, int64_t *value)
{
    double real = 0;
    TRY(parse_real(text, &real));
    TRY(require_whole(text, real, min, max));
    *value = (int64_t)real;
    return NULL;
}

struct error *parse_reals(const char *text, double values[3])
{
    struct scanner tight = {.at = text}, spaced = {.at = text, .spaced_pi = true};
    bool scanned = scan_triple(&tight, values) || scan_triple(&spaced, values);
    /* 1,2,3 is a triple, but "1,5 2" is more likely two numbers than three. */
    size_t commas = commas_between_digits(text);
    bool mixed = commas == 1 && (strpbrk(text, BLANKS) || strchr(text, ',') == strrchr(text, ','));
    if (scanned && !mixed)
        return NULL;
    if (tight.cause)
        return refuse(text, tight.cause);
    if (commas > 0)
        return refuse(text, "is not three numbers or one; a decimal comma must be a point");
    return refuse(text, "is not three numbers, as in 64x32x16, or one for all three axes");
}

struct error *parse_int3(const char *text, int min, int max, struct int3 *values)
{
    double reals[3] = {0};
    TRY(parse_reals(text, reals));
    for (int axis = 0; axis < 3; axis++)
        TRY(require_whole(text, reals[axis], min, max));
    *values = (struct int3){(int)reals[0], (int)reals[1], (int)reals[2]};
    return NULL;
}

struct error *parse_cells(const char *text, struct int3 *cells)
{
    TRY(parse_int3(text, 1, MAX_AXIS_CELLS, cells));
    double count = (double)cells->x * cells->y * cells->z;
    if (count > 0x1p52)
        return error_input("%dx%dx%d would need %.3g GiB of memory for one state; use fewer cells",
                           INT3_PARTS(*cells), count * FIELD_COUNT * sizeof(double) / 0x1p30);
    return NULL;
}

char *format_real(double value)
{
    static const char *const FORMATS[] = {"%.15g", "%.16g", "%.17g"};
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    for (size_t i = 0; i < G_N_ELEMENTS(FORMATS); i++) {
        if (g_ascii_strtod(g_ascii_formatd(text, sizeof text, FORMATS[i], value), NULL) == value)
            break;
    }
    return g_strdup(text);
}
