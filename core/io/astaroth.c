#include "core/io/astaroth.h"

#include <string.h>

#include "core/io/raw.h"

#define ENDING ".mesh"

struct mesh_file {
    char *path;
    char *field; /* by our name for it */
    char *label; /* what tells one snapshot from the next */
    struct int3 offset;
};

static void mesh_file_clear(void *element)
{
    struct mesh_file *file = element;
    g_free(file->path);
    g_free(file->field);
    g_free(file->label);
}

static int offset_in(const GMatchInfo *match, int group)
{
    g_autofree char *digits = g_match_info_fetch(match, group);
    return digits ? (int)g_ascii_strtoll(digits, NULL, 10) : 0;
}

static GRegex *name_pattern(void)
{
    return g_regex_new("^(?:VTXBUF_)?([^-.]+?)(?:-segment-(\\d{1,8})-(\\d{1,8})-(\\d{1,8}))?"
                       "((?:-.*|_\\d+)?)\\" ENDING "$",
                       G_REGEX_RAW, 0, NULL);
}

static bool parse_name(const GRegex *pattern, const char *folder, const char *name,
                       struct mesh_file *file)
{
    g_autoptr(GMatchInfo) match = NULL;
    if (!g_regex_match(pattern, name, 0, &match))
        return false;
    g_autofree char *field = g_match_info_fetch(match, 1);
    *file = (struct mesh_file){g_build_filename(folder, name, NULL),
                               reader_field_name(field),
                               g_match_info_fetch(match, 5),
                               {offset_in(match, 2), offset_in(match, 3), offset_in(match, 4)}};
    return true;
}

static int by_field(const void *a, const void *b)
{
    const struct mesh_file *left = a, *right = b;
    int order = (int)reader_field_index(left->field) - (int)reader_field_index(right->field);
    return order ? order : strcmp(left->path, right->path);
}

/* The files that `path` stands for, as a GArray of struct mesh_file. */
static GArray *list_files(const char *path)
{
    GArray *files = g_array_new(false, false, sizeof(struct mesh_file));
    g_array_set_clear_func(files, mesh_file_clear);
    bool whole_folder = g_file_test(path, G_FILE_TEST_IS_DIR);
    g_autofree char *folder = whole_folder ? g_strdup(path) : g_path_get_dirname(path);
    g_autofree char *given_name = g_path_get_basename(path);
    g_autoptr(GRegex) pattern = name_pattern();
    struct mesh_file given = {0}, file;
    if (!whole_folder && !parse_name(pattern, folder, given_name, &given))
        return files;
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    for (const char *name; listing && (name = g_dir_read_name(listing));) {
        if (!parse_name(pattern, folder, name, &file))
            continue;
        if (whole_folder || strcmp(file.label, given.label) == 0)
            g_array_append_val(files, file);
        else
            mesh_file_clear(&file);
    }
    mesh_file_clear(&given);
    g_array_sort(files, by_field);
    return files;
}

bool astaroth_recognises(const char *path)
{
    g_autoptr(GArray) files = list_files(path);
    return files->len > 0;
}

/* A segment ends where the next one along each axis starts. */
static struct box segment_box(GArray *const starts[3], struct int3 offset, struct int3 cells)
{
    struct box box = {offset, cells};
    for (int axis = 0; axis < 3; axis++) {
        for (unsigned i = 0; i < starts[axis]->len; i++) {
            int start = g_array_index(starts[axis], int, i);
            if (start > int3_at(offset, axis) && start < int3_at(box.high, axis))
                box.high = int3_with(box.high, axis, start);
        }
    }
    return box;
}

static GArray *distinct_starts(const GArray *files, int axis)
{
    GArray *starts = g_array_new(false, false, sizeof(int));
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (unsigned i = 0; i < files->len; i++) {
        int start = int3_at(g_array_index(files, struct mesh_file, i).offset, axis);
        if (g_hash_table_add(seen, GINT_TO_POINTER(start)))
            g_array_append_val(starts, start);
    }
    return starts;
}

static struct error *add_file(struct reader *reader, const struct mesh_file *file, struct box box)
{
    static const int HALOS[] = {3, 1, 2, 4}; /* the likeliest first */
    SCOPED(input_close) struct input input = {0};
    TRY(input_open(file->path, &input));
    if (box_is_empty(box))
        return error_input("%s: starts outside the stated grid of %dx%dx%d cells", file->path,
                           INT3_PARTS(box.high));
    struct encoding encoding;
    int halo = 0;
    bool fits = raw_fits(&input, box_cells(box), &encoding);
    for (size_t i = 0; i < G_N_ELEMENTS(HALOS) && !fits && *file->label == '_'; i++) {
        halo = HALOS[i];
        fits = raw_fits(&input, 1 + box_cells(box_grow(box, halo)), &encoding);
    }
    if (!fits)
        return error_input("%s: its %" G_GINT64_FORMAT " bytes are not %dx%dx%d cells in either "
                           "precision; it is cut off, a segment is missing, or the grid is another",
                           file->path, input.size, INT3_PARTS(box_size(box)));
    TRY(raw_check_precision(&input, encoding));
    struct piece piece =
        binary_piece(file->path, encoding, halo ? encoding.bytes : 0, box, int3_all(halo));
    return binary_add(reader, file->field, &piece);
}

struct error *astaroth_open(struct reader *reader, struct int3 cells)
{
    reader->format = "Astaroth";
    if (int3_product(cells) == 0)
        return error_input("%s: Astaroth's files do not record their grid; state it with --shape",
                           reader->path);
    g_autoptr(GArray) files = list_files(reader->path);
    g_autoptr(GArray) x = distinct_starts(files, 0), y = distinct_starts(files, 1),
                      z = distinct_starts(files, 2);
    const struct mesh_file *list = (struct mesh_file *)files->data;
    for (unsigned i = 0; i < files->len; i++) {
        if (strcmp(list[i].label, list[0].label) != 0)
            return error_input("%s: holds several snapshots; name any file of one, such as %s",
                               reader->path, list[i].path);
    }
    for (unsigned i = 0; i < files->len; i++)
        TRY(add_file(reader, &list[i], segment_box((GArray *[]){x, y, z}, list[i].offset, cells)));
    return binary_check_cover(reader);
}
