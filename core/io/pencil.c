#include "core/io/pencil.h"

#include <string.h>

#include "core/io/binary.h"
#include "core/io/hdf5_reader.h"
#include "core/io/input.h"

enum { MAX_SIZE = 1 << 17, MAX_VARIABLES = 1 << 10, MARKER_BYTES = 4 };

/* A dim.dat. */
struct dimensions {
    struct int3 cells, halo;
    int variables, auxiliaries;
    int bytes;
    struct int3 processes; /* how many there are, or in a procN/ this one's position */
};

struct run {
    char *data; /* the folder */
    char *part; /* "proc0" or "allprocs", if the path names one */
    char *name; /* of the snapshot's files */
    struct dimensions grid;
    GPtrArray *fields;
    double time; /* of the first process's file */
};

static void run_clear(struct run *run)
{
    g_free(run->data);
    g_free(run->part);
    g_free(run->name);
    g_clear_pointer(&run->fields, g_ptr_array_unref);
}

static bool holds(const char *folder, const char *part, const char *name)
{
    g_autofree char *path = g_build_filename(folder, part, name, NULL);
    return g_file_test(path, G_FILE_TEST_EXISTS);
}

static bool locate(const char *path, struct run *run)
{
    bool is_folder = g_file_test(path, G_FILE_TEST_IS_DIR);
    g_autofree char *given = is_folder ? g_strdup(path) : g_path_get_dirname(path);
    g_autofree char *folder = g_canonicalize_filename(given, NULL);
    g_autofree char *last = g_path_get_basename(folder);
    run->name = is_folder ? g_strdup("var.dat") : g_path_get_basename(path);
    if (g_regex_match_simple("^(proc\\d+|allprocs)$", last, G_REGEX_RAW, 0)) {
        run->part = g_steal_pointer(&last);
        run->data = g_path_get_dirname(folder);
        return holds(run->data, "", "dim.dat");
    }
    run->data = g_build_filename(given, holds(given, "data", "") ? "data" : "", NULL);
    return is_folder && (holds(run->data, "", "dim.dat") || holds(run->data, "allprocs", "var.h5"));
}

bool pencil_recognises(const char *path)
{
    SCOPED(run_clear) struct run run = {0};
    return locate(path, &run);
}

static bool scan_sizes(const char *line, int count, int *values)
{
    for (int i = 0; i < count; i++) {
        char *end;
        int64_t value = g_ascii_strtoll(line, &end, 10);
        if (end == line || value < 0 || value > MAX_SIZE)
            return false;
        values[i] = (int)value;
        line = end;
    }
    return true;
}

/* A text file's lines. Blank ones are passed over, as Fortran does. */
struct lines {
    char *path;
    char **all;
    int number; /* of the line last taken, from 1 */
};

static void lines_free(struct lines *lines)
{
    g_free(lines->path);
    g_strfreev(lines->all);
}

static struct error *lines_read(const char *folder, const char *name, struct lines *lines)
{
    g_autofree char *text = NULL;
    lines->path = g_build_filename(folder, name, NULL);
    TRY(input_read_text(lines->path, &text));
    lines->all = g_strsplit(text, "\n", -1);
    return NULL;
}

/* Without the blanks around it; "" at the end. */
static char *lines_next(struct lines *lines)
{
    while (lines->all[lines->number]) {
        char *line = g_strstrip(lines->all[lines->number++]);
        if (*line)
            return line;
    }
    return "";
}

static struct error *lines_refuse(const struct lines *lines, const char *expected)
{
    return error_input("%s:%d: cut off or corrupt: expected %s", lines->path, MAX(lines->number, 1),
                       expected);
}

static struct error *read_dimensions(const char *folder, struct dimensions *dimensions)
{
    SCOPED(lines_free) struct lines lines = {0};
    TRY(lines_read(folder, "dim.dat", &lines));
    int size[5], halo[3], processes[3];
    if (!scan_sizes(lines_next(&lines), 5, size))
        return lines_refuse(&lines, "whole sizes");
    char precision = g_ascii_toupper(*lines_next(&lines));
    if (precision != 'S' && precision != 'D')
        return lines_refuse(&lines, "S or D for the precision");
    if (!scan_sizes(lines_next(&lines), 3, halo) || !scan_sizes(lines_next(&lines), 3, processes))
        return lines_refuse(&lines, "whole sizes");
    *dimensions = (struct dimensions){
        .cells = {size[0] - 2 * halo[0], size[1] - 2 * halo[1], size[2] - 2 * halo[2]},
        .halo = {halo[0], halo[1], halo[2]},
        .variables = size[3],
        .auxiliaries = size[4],
        .bytes = precision == 'S' ? 4 : 8,
        .processes = {processes[0], processes[1], processes[2]},
    };
    double bytes = 8.0 * size[0] * size[1] * size[2] * (size[3] + size[4]);
    if (box_is_empty(box_of_size(dimensions->cells)) || size[3] < 1 || size[3] > MAX_VARIABLES ||
        bytes > 0x1p60)
        return error_input("%s: corrupt: these are not the sizes of a grid with fields",
                           lines.path);
    return NULL;
}

static struct error *read_fields(struct reader *reader, struct run *run)
{
    SCOPED(lines_free) struct lines lines = {0};
    TRY(lines_read(run->data, "varname.dat", &lines));
    run->fields = g_ptr_array_new_with_free_func(g_free);
    char *name;
    for (int i = 1; i <= run->grid.variables; i++) {
        if (g_ascii_strtoll(lines_next(&lines), &name, 10) != i || !*name || !*g_strchug(name) ||
            !g_str_is_ascii(name)) {
            g_autofree char *expected = g_strdup_printf("%d and the name of a field", i);
            return lines_refuse(&lines, expected);
        }
        g_ptr_array_add(run->fields, reader_field_name(name));
    }
    while (g_ascii_strtoll(lines_next(&lines), &name, 10) > 0)
        reader_omit(reader, g_strchug(name), OMITTED_AUXILIARY, NULL);
    return NULL;
}

static int64_t field_bytes(const struct run *run, struct int3 cells)
{
    return run->grid.bytes *
           int3_product(int3_add(cells, int3_add(run->grid.halo, run->grid.halo)));
}

static struct error *add_fields(struct reader *reader, const struct run *run, const char *path,
                                int64_t start, bool big_endian, struct box box)
{
    struct encoding encoding = {'f', run->grid.bytes, big_endian};
    for (unsigned i = 0; i < run->fields->len; i++) {
        struct piece piece = binary_piece(
            path, encoding, start + i * field_bytes(run, box_size(box)), box, run->grid.halo);
        TRY(binary_add(reader, run->fields->pdata[i], &piece));
    }
    return NULL;
}

static struct error *add_collected(struct reader *reader, const struct run *run)
{
    g_autofree char *path = g_build_filename(run->data, "allprocs", run->name, NULL);
    SCOPED(input_close) struct input input = {0};
    TRY(input_open(path, &input));
    TRY(input_require(&input, run->grid.variables * field_bytes(run, run->grid.cells)));
    return add_fields(reader, run, path, 0, false, box_of_size(run->grid.cells));
}

/* The first record of a process's file. */
struct record {
    int64_t bytes;
    bool big_endian;
    struct int3 cells;
};

/* It holds the fields and perhaps the auxiliaries, of the process or of its whole layer in z. */
static struct error *find_record(const struct run *run, const struct input *input,
                                 struct int3 own_cells, struct record *record)
{
    char marker[MARKER_BYTES];
    TRY(input_read(input, 0, sizeof marker, marker));
    struct int3 sizes[] = {own_cells, int3_with(run->grid.cells, 2, own_cells.z)};
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++) {
        for (int big = 0; big < 2; big++) {
            int64_t bytes =
                (int64_t)binary_decode(marker, (struct encoding){'i', MARKER_BYTES, big});
            int64_t field = field_bytes(run, sizes[i]), least = run->grid.variables * field;
            *record = (struct record){bytes, big, sizes[i]};
            if (field > 0 && bytes % field == 0 && bytes >= least &&
                bytes <= least + run->grid.auxiliaries * field)
                return NULL;
        }
    }
    if (run->grid.variables * field_bytes(run, own_cells) > INT32_MAX)
        return error_input("%s: a Fortran record of over 2 GiB cannot be read; write with more "
                           "processes, io_collect or io_hdf5",
                           input->path);
    return error_input("%s: corrupt, or from another run: it does not start with %d fields of "
                       "%dx%dx%d cells, as dim.dat says",
                       input->path, run->grid.variables, INT3_PARTS(own_cells));
}

/* The record must end as it starts. The next one starts with the time. */
static struct error *read_time(const struct run *run, const struct input *input,
                               struct record record, double *time)
{
    char start[MARKER_BYTES], after[2 * MARKER_BYTES + sizeof(double)];
    TRY(input_read(input, 0, sizeof start, start));
    TRY(input_read(input, MARKER_BYTES + record.bytes, 2 * MARKER_BYTES + run->grid.bytes, after));
    if (memcmp(start, after, MARKER_BYTES) != 0)
        return error_input("%s: corrupt: its record does not end where it should", input->path);
    *time = binary_decode(after + 2 * MARKER_BYTES,
                          (struct encoding){'f', run->grid.bytes, record.big_endian});
    return NULL;
}

static struct error *place_process(const struct run *run, const char *folder, struct box *box)
{
    struct dimensions own;
    TRY(read_dimensions(folder, &own));
    *box = (struct box){0};
    for (int axis = 0; axis < 3; axis++) {
        int64_t cells = int3_at(own.cells, axis), count = int3_at(run->grid.processes, axis);
        int position = int3_at(own.processes, axis);
        if (cells * count != int3_at(run->grid.cells, axis) || position >= count)
            return error_input(
                "%s: from another run: its dim.dat does not agree with the one above it", folder);
        box->low = int3_with(box->low, axis, position * (int)cells);
    }
    box->high = int3_add(box->low, own.cells);
    return NULL;
}

/* `layered` is set once a process has written for all those beside it in x and y. */
static struct error *add_process(struct reader *reader, struct run *run, int64_t process,
                                 bool *layered)
{
    g_autofree char *folder = g_strdup_printf("%s/proc%" G_GINT64_FORMAT, run->data, process);
    g_autofree char *path = g_build_filename(folder, run->name, NULL);
    struct box box;
    TRY(place_process(run, folder, &box));
    if (*layered && (box.low.x > 0 || box.low.y > 0))
        return NULL;
    SCOPED(input_close) struct input input = {0};
    struct record record = {0};
    double time = 0;
    TRY(input_open(path, &input));
    TRY(find_record(run, &input, box_size(box), &record));
    TRY(read_time(run, &input, record, &time));
    if (process > 0 && time != run->time)
        return error_input(
            "%s: from another snapshot: its time is %.17g, and that of proc0 is %.17g", path, time,
            run->time);
    run->time = time;
    *layered = !int3_equal(record.cells, box_size(box));
    box.high = int3_add(box.low, record.cells);
    return add_fields(reader, run, path, MARKER_BYTES, record.big_endian, box);
}

static struct error *add_processes(struct reader *reader, struct run *run)
{
    bool layered = false;
    for (int64_t process = 0; process < MAX(int3_product(run->grid.processes), 1); process++)
        TRY(add_process(reader, run, process, &layered));
    return binary_check_cover(reader);
}

struct error *pencil_open(struct reader *reader)
{
    SCOPED(run_clear) struct run run = {0};
    locate(reader->path, &run);
    bool collected = g_strcmp0(run.part, "allprocs") == 0,
         named = run.part && holds(run.data, run.part, run.name);
    if (!named) {
        collected = holds(run.data, "allprocs", run.name);
        bool hdf5 = holds(run.data, "allprocs", "var.h5");
        if (collected + hdf5 + holds(run.data, "proc0", run.name) > 1)
            return error_input(
                "%s: holds snapshots in several forms; name the file in proc0 or allprocs",
                reader->path);
        if (hdf5) {
            g_free(reader->path);
            reader->path = g_build_filename(run.data, "allprocs", "var.h5", NULL);
            return hdf5_open(reader);
        }
    }
    reader->format = "Pencil Code";
    TRY(read_dimensions(run.data, &run.grid));
    TRY(read_fields(reader, &run));
    return collected ? add_collected(reader, &run) : add_processes(reader, &run);
}
