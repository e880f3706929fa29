#include "cli/base/output.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/paths.h"
#include "core/base/text.h"

int output_descriptor(const char *path)
{
    return strcmp(path, "-") == 0 ? STDOUT_FILENO : paths_descriptor(path);
}

bool output_is_replaced(const char *path)
{
    enum { TEMPORARY_ENDING = sizeof ".XXXXXX" - 1 };
    g_autofree char *name = g_path_get_basename(path);
    struct stat about;
    return (lstat(path, &about) != 0 || S_ISREG(about.st_mode)) &&
           strlen(name) + TEMPORARY_ENDING <= NAME_MAX && paths_rename_obstacle(path) == 0;
}

FILE *output_open(const char *path, const char *mode)
{
    int descriptor = output_descriptor(path);
    if (descriptor < 0)
        return fopen(path, mode);
    /* Opening it anew would write over what a log holds already. */
    return descriptor == STDOUT_FILENO ? stdout : fdopen(dup(descriptor), "w");
}

bool output_close(FILE *file)
{
    return file == stdout || fclose(file) == 0;
}

static struct error *write_through(const char *path, const char *text)
{
    FILE *file = output_open(path, "we");
    bool written = file && fputs(text, file) >= 0;
    const char *name = file == stdout ? "to standard output" : path;
    if (!file || !output_close(file) || !written)
        return error_environment("cannot write %s: %s", name, g_strerror(errno));
    return NULL;
}

struct error *output_write(const struct arguments *arguments, const char *option, const char *text)
{
    const char *path = arguments_text(arguments, option);
    if (!path)
        return NULL;
    if (output_descriptor(path) >= 0 || !output_is_replaced(path))
        return write_through(path, text);
    g_autoptr(GError) failure = NULL;
    struct stat previous;
    bool existed = stat(path, &previous) == 0;
    mode_t mode = existed ? previous.st_mode & 0777 : 0666;
    if (!g_file_set_contents_full(
            path, text, -1, G_FILE_SET_CONTENTS_CONSISTENT | G_FILE_SET_CONTENTS_ONLY_EXISTING,
            (int)mode, &failure))
        return error_environment("cannot write %s: %s", path, failure->message);
    /* The umask may have taken some of it. */
    if (existed)
        chmod(path, mode);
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
    const struct option_spec *option;
    for (int i = 0; (option = command_option(arguments->command, i)); i++) {
        const char *path = arguments_text(arguments, option->name);
        if (path && (option->traits & OPTION_OUTPUT) && output_descriptor(path) == STDOUT_FILENO)
            return stderr;
    }
    return stdout;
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
