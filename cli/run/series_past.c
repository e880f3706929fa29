#include "cli/run/series_past.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/text.h"
#include "core/case/parse.h"

/* Holds the header in any encoding. */
enum { HEAD_BYTES = 8192 };

/* The share of a number that rounding to three digits, as in 1.23E-05, can take. */
static const double COARSEST_ROUNDING = 0.01;

static struct error *read_bytes(const char *path, size_t most, GString *bytes)
{
    FILE *file = fopen(path, "re");
    char piece[HEAD_BYTES];
    for (size_t count; file && bytes->len < most && (count = fread(piece, 1, sizeof piece, file));)
        g_string_append_len(bytes, piece, (gssize)count);
    int failure = !file || ferror(file) ? errno : 0;
    if (file)
        fclose(file);
    return failure ? error_input("--series %s: cannot continue it: %s", path, g_strerror(failure))
                   : NULL;
}

/* A crash can leave zeros where the last rows were to be. */
static char *decode(const GString *bytes)
{
    size_t length = strlen(bytes->str), zeros = length;
    while (zeros < bytes->len && !bytes->str[zeros])
        zeros++;
    return text_decode(bytes->str, zeros == bytes->len ? length : bytes->len);
}

/* The cells of a line, without quotes and blanks, and without the empty ones at its end. */
static GPtrArray *split_cells(const char *line, char separator)
{
    GPtrArray *cells = g_ptr_array_new_with_free_func(g_free);
    bool quoted = false;
    for (const char *start = line, *at = line;; at++) {
        quoted ^= *at == '"';
        if (*at && (quoted || *at != separator))
            continue;
        char *cell = g_strndup(start, (size_t)(at - start));
        g_ptr_array_add(cells, g_strstrip(g_strdelimit(cell, "\"", ' ')));
        if (!*at)
            break;
        start = at + 1;
    }
    while (cells->len > 0 && !*(char *)cells->pdata[cells->len - 1])
        g_ptr_array_remove_index(cells, cells->len - 1);
    return cells;
}

static void append_cells(GString *text, const GPtrArray *cells)
{
    for (unsigned i = 0; i < cells->len; i++) {
        g_string_append(text, cells->pdata[i]);
        g_string_append_c(text, i + 1 < cells->len ? ',' : '\n');
    }
}

/* Moves `*rest` past the header, which also shows what separates the cells. */
static struct error *read_header(const char *path, char **rest, char *separator)
{
    const char *line = *rest ? strsep(rest, "\n") : "";
    while (*rest && (!line[strspn(line, " \t")] || g_str_has_prefix(line, "sep=")))
        line = strsep(rest, "\n");
    *separator = line[strcspn(line, ",;\t")];
    g_autoptr(GPtrArray) names = split_cells(line, *separator);
    g_autoptr(GString) found = g_string_new("");
    append_cells(found, names);
    g_autofree char *header = series_header();
    if (g_ascii_strcasecmp(found->str, header) != 0)
        return error_input("--series %s: its first line is not the header of a series, with the "
                           "columns that a run writes, so a "
                           "restart cannot continue it; name another file",
                           path);
    return NULL;
}

struct error *series_past_glance(const char *path)
{
    g_autoptr(GString) head = g_string_new("");
    if (series_is_stored(path))
        TRY(read_bytes(path, HEAD_BYTES, head));
    g_autofree char *text = decode(head);
    char *rest = text, separator = 0;
    return text && !*text ? NULL : read_header(path, &rest, &separator);
}

static double worth_of_last_digit(const char *number)
{
    const char *point = strchr(number, '.'), *exponent = strpbrk(number, "eE");
    double decimals = point ? (double)strspn(point + 1, G_CSET_DIGITS) : 0;
    return pow(10, (exponent ? g_ascii_strtod(exponent + 1, NULL) : 0) - decimals);
}

/* Turns decimal commas in `cells` into points. */
static struct error *read_row(const GPtrArray *cells, struct series_row *row)
{
    if (cells->len != SERIES_COLUMNS)
        return error_input("a row has %d numbers, and this has %u", SERIES_COLUMNS, cells->len);
    TRY(parse_integer(cells->pdata[SERIES_STEP], 0, INT64_C(1) << 53, &row->step));
    for (int i = 0; i < SERIES_COLUMNS; i++) {
        char *cell = g_strdelimit(cells->pdata[i], ",", '.'), *end = NULL;
        row->values[i] = g_ascii_strtod(cell, &end);
        if (*end || end == cell)
            return error_input("\"%.40s\" is not a number", cell);
        row->slack[i] = fmin(worth_of_last_digit(cell), COARSEST_ROUNDING * fabs(row->values[i]));
    }
    return NULL;
}

static struct error *add_row(struct series_past *past, int64_t step, const GPtrArray *cells,
                             int64_t *latest)
{
    struct series_row row = {0};
    TRY(read_row(cells, &row));
    if (row.step <= *latest)
        return error_input("step %" PRId64 " follows step %" PRId64, row.step, *latest);
    if (*latest < 0)
        past->first = row;
    else if (past->next.step < 0 || !past->spacing)
        past->spacing = row.step - *latest;
    *latest = row.step;
    if (row.step > step && past->later.step < 0)
        past->later = row;
    if (row.step < step) {
        past->before = row;
        append_cells(past->kept, cells);
    } else if (past->next.step < 0) {
        past->next = row;
    }
    return NULL;
}

/* Lines that do not begin with a number are someone's notes, and stay. */
static struct error *read_rows(struct series_past *past, int64_t step, char *text)
{
    char *rest = text, separator = 0;
    TRY(read_header(past->path, &rest, &separator));
    g_autofree char *header = series_header();
    g_string_append(past->kept, header);
    int64_t latest = -1, number = 0;
    for (const char *at = text; rest && at < rest; at++)
        number += !*at;
    while (rest) {
        const char *line = strsep(&rest, "\n");
        number++;
        g_autoptr(GPtrArray) cells = split_cells(line, separator);
        if (cells->len == 0)
            continue;
        if (!g_ascii_isdigit(*(char *)cells->pdata[0])) {
            g_string_append_printf(past->kept, "%s\n", line);
            continue;
        }
        SCOPED(error_clear) struct error *error = add_row(past, step, cells, &latest);
        bool is_torn = !rest;
        if (error && !is_torn)
            return error_input("--series %s:%" PRId64 ": %s; mend that line or name another file",
                               past->path, number, error->message);
    }
    return NULL;
}

struct error *series_past_read(const char *path, int64_t step, struct series_past *past)
{
    *past = (struct series_past){.path = path, .bytes = g_string_new(""), .kept = g_string_new("")};
    past->first.step = past->before.step = past->next.step = past->later.step = -1;
    GString *bytes = past->bytes;
    if (series_is_stored(path))
        TRY(read_bytes(path, SIZE_MAX, bytes));
    g_autofree char *text = decode(bytes);
    if (!text)
        return error_input("--series %s: not a text file; name another", path);
    if (*text)
        TRY(read_rows(past, step, text));
    past->is_prefix = strncmp(bytes->str, past->kept->str, past->kept->len) == 0;
    return NULL;
}

static struct error *refuse_value(const struct series_past *past, const struct series_row *row,
                                  const char *name, double found, double expected)
{
    g_autofree char *theirs = series_number(found), *ours = series_number(expected);
    return error_input("--series %s: that is another run's series: at step %" PRId64
                       " it has %s = %s, and the snapshot's run has %s; name another file",
                       past->path, row->step, name, theirs, ours);
}

static bool agrees(const struct series_row *row, int column, double value)
{
    return row->values[column] == value || fabs(row->values[column] - value) <= row->slack[column];
}

struct error *series_past_check_origin(const struct series_past *past, const char *first_row)
{
    g_autoptr(GPtrArray) cells = split_cells(first_row, ',');
    struct series_row own = {0};
    SCOPED(error_clear) struct error *unknown = read_row(cells, &own);
    for (int i = SERIES_VALUES; i < SERIES_COLUMNS && !unknown && past->first.step == 0; i++) {
        const char *name = reduction_value(&(struct reduction){0}, i - SERIES_VALUES).name;
        if (!agrees(&past->first, i, own.values[i]))
            return refuse_value(past, &past->first, name, past->first.values[i], own.values[i]);
    }
    return NULL;
}

bool series_row_is_at(const struct series_row *row, struct moment now)
{
    return row->step == now.step && agrees(row, SERIES_TIME, now.time);
}

/* The other columns depend on the physics, which a restart may change. */
struct error *series_past_check_state(const struct series_past *past, const struct series_row *row,
                                      struct moment now, const struct reduction *reduction)
{
    if (!agrees(row, SERIES_TIME, now.time))
        return refuse_value(past, row, "time", row->values[SERIES_TIME], now.time);
    for (int i = 0; i < 3 * FIELD_COUNT; i++) {
        struct reduction_value entry = reduction_value(reduction, i);
        if (!agrees(row, SERIES_VALUES + i, entry.value))
            return refuse_value(past, row, entry.name, row->values[SERIES_VALUES + i], entry.value);
    }
    return NULL;
}

/* Time must pass between the row and `start`. With a fixed step it passes no faster than by the
 * longer of the row's step and the snapshot's, since a restart in between may have changed it. */
static struct error *check_time(const struct series_past *past, const struct series_row *row,
                                const struct case_spec *saved, struct moment start)
{
    double steps = fabs((double)(start.step - row->step)), slack = row->slack[SERIES_TIME];
    double elapsed = (start.time - row->values[SERIES_TIME]) * (row->step < start.step ? 1 : -1);
    double dt = fmax(saved->dt, row->values[SERIES_DT]) * (1 + COARSEST_ROUNDING);
    double most = stepping_is_adaptive(saved) ? INFINITY : steps * dt;
    if (row->step < 0 || (elapsed > -slack && elapsed <= most + slack))
        return NULL;
    return error_input("--series %s: that is another run's series: it has step %" PRId64
                       " at time %.10g, and the snapshot has step %" PRId64
                       " at time %.10g; name another file",
                       past->path, row->step, row->values[SERIES_TIME], start.step, start.time);
}

struct error *series_past_check_course(const struct series_past *past,
                                       const struct case_spec *saved, struct moment start,
                                       int every)
{
    if (past->first.step < 0 || past->next.step == start.step)
        return NULL;
    TRY(check_time(past, &past->before, saved, start));
    TRY(check_time(past, &past->next, saved, start));
    /* Of a lone row at step 0, nothing says how far off the next was due. */
    int64_t reach = past->spacing || past->first.step > 0 ? MAX(past->spacing, every) : INT64_MAX;
    bool ends_early = past->next.step < 0 && start.step - past->before.step > reach;
    bool begins_late = past->before.step < 0 && past->next.step - start.step > reach;
    if (!ends_early && !begins_late)
        return NULL;
    return error_input("--series %s: it %s at step %" PRId64
                       ", and the snapshot is at step %" PRId64
                       ", so the restart does not continue it; name another file",
                       past->path, ends_early ? "ends" : "begins",
                       ends_early ? past->before.step : past->next.step, start.step);
}

/* Replaces no file, and gives the copy no wider mode than the series has. */
static FILE *create_copy(const char *path, char **copy)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return NULL;
    for (int number = 1;; number++) {
        g_free(*copy);
        *copy = g_strdup_printf("%s.%d.old", path, number);
        int descriptor = open(*copy, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, about.st_mode & 0666);
        if (descriptor >= 0 || errno != EEXIST)
            return descriptor < 0 ? NULL : fdopen(descriptor, "w");
    }
}

struct error *series_past_copy(const struct series_past *past, char **copy)
{
    FILE *file = create_copy(past->path, copy);
    bool written = file &&
                   fwrite(past->bytes->str, 1, past->bytes->len, file) == past->bytes->len &&
                   fflush(file) == 0 && fsync(fileno(file)) == 0;
    int failure = errno;
    if (file)
        fclose(file);
    if (written)
        return NULL;
    if (file)
        unlink(*copy);
    return error_environment("--series %s: its later rows may be another run's, and no copy of "
                             "them can be kept beside it: %s; name another file",
                             past->path, g_strerror(failure));
}

void series_past_free(struct series_past *past)
{
    if (past->bytes)
        g_string_free(g_steal_pointer(&past->bytes), true);
    if (past->kept)
        g_string_free(g_steal_pointer(&past->kept), true);
}
