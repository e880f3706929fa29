#include "cli/run/series.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "cli/base/output.h"
#include "core/case/parse.h"
#include "core/io/staged_file.h"

char *series_header(void)
{
    GString *line = g_string_new("step,time,dt");
    for (int i = 0; i < REDUCTION_VALUES; i++)
        g_string_append_printf(line, ",%s", reduction_value(&(struct reduction){0}, i).name);
    return g_string_free(g_string_append_c(line, '\n'), false);
}

char *series_number(double value)
{
    return isfinite(value) ? format_real(value) : g_strdup_printf("%g", value);
}

bool series_is_stored(const char *path)
{
    return output_descriptor(path) < 0 && g_file_test(path, G_FILE_TEST_IS_REGULAR);
}

static struct error *cannot_write(const struct series *series)
{
    return error_environment("cannot write %s: %s", series->path, g_strerror(errno));
}

static struct error *write_text(struct series *series, const char *text)
{
    bool written = fputs(text, series->file) >= 0 && fflush(series->file) == 0;
    return written ? NULL : cannot_write(series);
}

static struct error *replace(const char *path, const char *text)
{
    SCOPED(staged_file_close) struct staged_file file = {0};
    TRY(staged_file_create(path, (int64_t)strlen(text), &file));
    TRY(staged_file_write(&file, 0, text, strlen(text)));
    return staged_file_commit(&file);
}

struct error *series_open(const char *path, const char *kept, bool is_prefix, struct series *series)
{
    /* Earlier rows are written anew in one step, wherever the file can be replaced. */
    if (!is_prefix) {
        SCOPED(error_clear) struct error *obstacle = staged_file_check(path);
        is_prefix = !obstacle;
        TRY(obstacle ? NULL : replace(path, kept));
    }
    off_t length = is_prefix ? (off_t)strlen(kept) : 0;
    *series = (struct series){path, output_open(path, "ae")};
    if (!series->file || (series_is_stored(path) && ftruncate(fileno(series->file), length) != 0))
        return cannot_write(series);
    g_autofree char *header = series_header();
    return write_text(series, *kept ? kept + length : header);
}

static void append_number(GString *line, double value)
{
    g_autofree char *text = series_number(value);
    g_string_append_printf(line, ",%s", text);
}

char *series_format_row(struct moment now, double dt, const struct reduction *reduction)
{
    GString *line = g_string_new("");
    g_string_printf(line, "%" PRId64, now.step);
    append_number(line, now.time);
    append_number(line, dt);
    for (int i = 0; i < REDUCTION_VALUES; i++)
        append_number(line, reduction_value(reduction, i).value);
    return g_string_free(line, false);
}

struct error *series_append(struct series *series, struct moment now, double dt,
                            const struct reduction *reduction)
{
    g_autofree char *row = series_format_row(now, dt, reduction);
    g_autofree char *line = g_strconcat(row, "\n", NULL);
    return write_text(series, line);
}

struct error *series_sync(struct series *series)
{
    bool stored = series->file && series_is_stored(series->path);
    return stored && fsync(fileno(series->file)) != 0 ? cannot_write(series) : NULL;
}

void series_close(struct series *series)
{
    if (series->file)
        output_close(series->file);
    series->file = NULL;
}
