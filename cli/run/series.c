#include "cli/run/series.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "core/case/parse.h"

/* Longer than any line of a series. */
enum { LINE_BYTES = 4096 };

static char *header_line(void)
{
    GString *line = g_string_new("step,time,dt");
    for (int i = 0; i < REDUCTION_VALUES; i++)
        g_string_append_printf(line, ",%s", reduction_value(&(struct reduction){0}, i).name);
    return g_string_free(line, false);
}

static struct error *cannot_write(const struct series *series)
{
    return error_environment("cannot write %s: %s", series->path, g_strerror(errno));
}

static bool is_regular_file(const char *path)
{
    return strcmp(path, "-") != 0 && g_file_test(path, G_FILE_TEST_IS_REGULAR);
}

/* The bytes of the header and of the whole rows before `step`; −1 if the file is no series. */
static long bytes_before(FILE *file, int64_t step)
{
    char line[LINE_BYTES];
    if (!fgets(line, sizeof line, file))
        return 0;
    /* A spreadsheet may have added a byte-order mark and carriage returns. */
    g_autofree char *header = header_line();
    bool whole = g_str_has_suffix(line, "\n");
    if (strcmp(g_strchomp(line) + strspn(line, "\xef\xbb\xbf"), header) != 0)
        return -1;
    long bytes = whole ? ftell(file) : 0;
    while (fgets(line, sizeof line, file) && g_str_has_suffix(line, "\n") &&
           g_ascii_strtoll(line, NULL, 10) < step)
        bytes = ftell(file);
    return bytes;
}

static struct error *measure_kept(const char *path, int64_t step, long *bytes)
{
    *bytes = 0;
    if (!is_regular_file(path))
        return NULL;
    FILE *file = fopen(path, "re");
    if (!file)
        return error_input("--series %s: cannot continue it: %s", path, g_strerror(errno));
    *bytes = bytes_before(file, step);
    fclose(file);
    if (*bytes < 0)
        return error_input("--series %s: its first line is not the header of a series, so a "
                           "restart cannot continue it; name another file",
                           path);
    return NULL;
}

struct error *series_check(const char *path)
{
    long bytes = 0;
    return measure_kept(path, 0, &bytes);
}

static struct error *write_line(struct series *series, const char *line)
{
    bool written = fprintf(series->file, "%s\n", line) >= 0 && fflush(series->file) == 0;
    return written ? NULL : cannot_write(series);
}

struct error *series_open(const char *path, int64_t first_step, struct series *series)
{
    long kept = 0;
    if (first_step > 0)
        TRY(measure_kept(path, first_step, &kept));
    *series = (struct series){path, strcmp(path, "-") == 0 ? stdout : fopen(path, "ae")};
    if (!series->file || (is_regular_file(path) && ftruncate(fileno(series->file), kept) != 0))
        return cannot_write(series);
    g_autofree char *header = header_line();
    return kept > 0 ? NULL : write_line(series, header);
}

static void append_number(GString *line, double value)
{
    g_autofree char *text = isfinite(value) ? format_real(value) : g_strdup_printf("%g", value);
    g_string_append_printf(line, ",%s", text);
}

struct error *series_append(struct series *series, struct moment now, double dt,
                            const struct reduction *reduction)
{
    g_autoptr(GString) line = g_string_new("");
    g_string_printf(line, "%" PRId64, now.step);
    append_number(line, now.time);
    append_number(line, dt);
    for (int i = 0; i < REDUCTION_VALUES; i++)
        append_number(line, reduction_value(reduction, i).value);
    return write_line(series, line->str);
}

struct error *series_sync(struct series *series)
{
    bool stored = series->file && is_regular_file(series->path);
    return stored && fsync(fileno(series->file)) != 0 ? cannot_write(series) : NULL;
}

void series_close(struct series *series)
{
    if (series->file && series->file != stdout)
        fclose(series->file);
    series->file = NULL;
}
