#include "cli/base/output.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/text.h"

/* A device, a pipe or a link, which must be written through and not replaced. */
static bool is_special(const char *path)
{
    struct stat about;
    return lstat(path, &about) == 0 && !S_ISREG(about.st_mode);
}

struct error *output_check(const struct arguments *arguments, const char *option)
{
    const char *path = arguments_text(arguments, option);
    if (!path || strcmp(path, "-") == 0)
        return NULL;
    if (g_file_test(path, G_FILE_TEST_IS_DIR))
        return error_input("--%s %s: that is a folder; name a file", option, path);
    for (unsigned i = 0; i < arguments->operands->len; i++) {
        struct stat output, input;
        if (stat(path, &output) == 0 && stat(arguments_operand(arguments, i), &input) == 0 &&
            output.st_dev == input.st_dev && output.st_ino == input.st_ino)
            return error_input("--%s %s: that is an input; name another file", option, path);
    }
    g_autofree char *folder = g_path_get_dirname(path);
    if (access(is_special(path) ? path : folder, W_OK) != 0)
        return error_input("--%s %s: cannot write in %s: %s", option, path, folder,
                           g_strerror(errno));
    return NULL;
}

static struct error *write_through(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    bool written = file && fputs(text, file) >= 0;
    if (!file || fclose(file) != 0 || !written)
        return error_environment("cannot write %s: %s", path, g_strerror(errno));
    return NULL;
}

struct error *output_write(const struct arguments *arguments, const char *option, const char *text)
{
    const char *path = arguments_text(arguments, option);
    if (!path)
        return NULL;
    if (strcmp(path, "-") == 0) {
        fputs(text, stdout);
        return NULL;
    }
    if (is_special(path))
        return write_through(path, text);
    g_autoptr(GError) failure = NULL;
    if (!g_file_set_contents(path, text, -1, &failure))
        return error_environment("cannot write %s: %s", path, failure->message);
    return NULL;
}

struct error *output_json(const struct arguments *arguments, const json_t *result)
{
    if (!arguments_has(arguments, "json"))
        return NULL;
    g_autofree char *body = json_dumps(result, JSON_INDENT(2));
    g_autofree char *text = g_strconcat(body, "\n", NULL);
    return output_write(arguments, "json", text);
}

FILE *output_stream(const struct arguments *arguments)
{
    bool claimed = g_strcmp0(arguments_text(arguments, "json"), "-") == 0;
    for (const struct option_spec *option = arguments->command->options; option && option->name;
         option++)
        claimed |= g_strcmp0(arguments_text(arguments, option->name), "-") == 0;
    return claimed ? stderr : stdout;
}

struct error *output_error(struct error *outcome)
{
    if (outcome && *outcome->message) {
        /* The margin keeps a compiler's log, or a name with a newline, inside the message. */
        g_autofree char *text = text_lines(g_strchomp(outcome->message), "\n  | ");
        fprintf(stderr, "lockstep: %s\n", text);
        *outcome->message = '\0';
    }
    return outcome;
}

json_t *output_number(double value)
{
    if (!isfinite(value))
        return json_string(isnan(value) ? "nan" : value > 0 ? "inf" : "-inf");
    return value == trunc(value) && fabs(value) < 0x1p53 ? json_integer((json_int_t)value)
                                                         : json_real(value);
}

double output_number_value(const json_t *number)
{
    return json_is_string(number) ? g_ascii_strtod(json_string_value(number), NULL)
                                  : json_number_value(number);
}

json_t *output_string(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    return json_string(valid);
}

json_t *output_int3(struct int3 v)
{
    return json_pack("[iii]", INT3_PARTS(v));
}
