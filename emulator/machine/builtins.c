/* The functions that the driver supplies to kernels: printf and assert. */
#include <stdio.h>

#include "emulator/machine/machine.h"

enum { FIELD_LIMIT = 4096 };

static char *string_read(struct site site, uint64_t address)
{
    if (!address)
        return g_strdup("(null)");
    g_autoptr(GString) text = g_string_new(NULL);
    for (;; address++) {
        const char *letter = site_access(site, SPACE_GENERIC, address, 1, 1, ACCESS_READ);
        if (!letter || !*letter)
            return letter ? g_strdup(text->str) : NULL;
        g_string_append_c(text, *letter);
    }
}

struct printer {
    struct site site;
    uint64_t next_argument;
    uint64_t argument_count;
    GString *output;
};

/* Arguments lie one after another, each aligned to its size. */
static bool argument_take(struct printer *printer, size_t size, uint64_t *value)
{
    uint64_t address = (printer->next_argument + size - 1) & ~(size - 1);
    const char *data = site_access(printer->site, SPACE_GENERIC, address, size, 1, ACCESS_READ);
    *value = 0;
    if (data)
        memcpy(value, data, size);
    printer->next_argument = address + size;
    printer->argument_count++;
    return data != NULL;
}

/* Copies a width or a precision, given in digits or as `*`, to the host's format. */
static bool field_copy(struct printer *printer, const char **format, bool precision, GString *host)
{
    uint64_t bits = 0;
    if (**format == '*') {
        ++*format;
        if (!argument_take(printer, 4, &bits))
            return false;
    }
    for (; g_ascii_isdigit(**format); ++*format)
        bits = MIN(bits * 10 + (uint64_t)(**format - '0'), FIELD_LIMIT);
    int value = CLAMP((int32_t)bits, -FIELD_LIMIT, FIELD_LIMIT);
    if (precision ? value >= 0 : value != 0)
        g_string_append_printf(host, precision ? ".%d" : "%d", value);
    return true;
}

/* The host's format is built here from checked parts; the kernel's text never is one. */
#pragma GCC diagnostic ignored "-Wformat-nonliteral"

static bool value_print(struct printer *printer, GString *host, char conversion, int bits)
{
    uint64_t value = 0;
    bool whole = strchr("diouxX", conversion) != NULL;
    if (!argument_take(printer, conversion == 'c' || (whole && bits < 64) ? 4 : 8, &value))
        return false;
    g_string_append_c(g_string_append(host, whole ? "ll" : ""), conversion);
    if (whole) {
        struct ptx_type type = {conversion == 'd' || conversion == 'i' ? 's' : 'u', bits};
        g_string_append_printf(printer->output, host->str, (long long)type_extend(type, value));
    } else if (conversion == 'c') {
        g_string_append_printf(printer->output, host->str, (int)value);
    } else if (conversion == 'p') {
        g_string_append_printf(printer->output, host->str, (void *)value);
    } else if (conversion == 's') {
        g_autofree char *text = string_read(printer->site, value);
        if (!text)
            return false;
        g_string_append_printf(printer->output, host->str, text);
    } else {
        g_string_append_printf(printer->output, host->str, double_from_bits(value));
    }
    return true;
}

/* Prints the conversion that starts at the `%` of `*format`, and steps past it. */
static bool conversion_print(struct printer *printer, const char **format)
{
    const char *start = (*format)++;
    *format += strspn(*format, "#0- +");
    g_autoptr(GString) host = g_string_new_len(start, *format - start);
    if (!field_copy(printer, format, false, host))
        return false;
    if (**format == '.') {
        ++*format;
        if (!field_copy(printer, format, true, host))
            return false;
    }
    int bits = 32;
    for (; **format && strchr("hlzjt", **format); ++*format)
        bits = **format == 'h' ? MAX(bits / 2, 8) : 64;
    if (**format && strchr("cdiouxXpeEfFgGaAs", **format))
        return value_print(printer, host, *(*format)++, bits);
    *format = start + (start[1] == '%' ? 2 : 1);
    g_string_append_c(printer->output, '%');
    return true;
}

static bool kernel_printf(struct site site, const uint64_t *arguments, uint64_t *result)
{
    *result = UINT64_MAX;
    if (!arguments[0])
        return true;
    g_autofree char *text = string_read(site, arguments[0]);
    if (!text)
        return false;
    g_autoptr(GString) output = g_string_new(NULL);
    struct printer printer = {site, arguments[1], 0, output};
    for (const char *format = text; *format;) {
        if (*format != '%')
            g_string_append_c(output, *format++);
        else if (!conversion_print(&printer, &format))
            return false;
    }
    fwrite(output->str, 1, output->len, stdout);
    fflush(stdout);
    *result = printer.argument_count;
    return true;
}

bool builtin_call(struct site site, enum ptx_builtin builtin, const uint64_t *arguments,
                  uint64_t *result)
{
    if (builtin == BUILTIN_PRINTF)
        return kernel_printf(site, arguments, result);
    g_autofree char *condition = string_read(site, arguments[0]);
    g_autofree char *file = condition ? string_read(site, arguments[1]) : NULL;
    return file && site_fault(site, CUDA_ERROR_ASSERT, "assertion `%s` failed at %s:%u", condition,
                              file, (unsigned)arguments[2]);
}
