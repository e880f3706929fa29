#include "gpu/source_lines.h"

#include <string.h>

#include "gpu/headers.h"
#include "gpu/nvrtc.h"

static bool is_within(const char *path, const char *folder)
{
    g_autofree char *canonical = g_canonicalize_filename(folder, NULL);
    return g_str_has_prefix(path, canonical) && path[strlen(canonical)] == '/';
}

bool source_is_users(const char *file)
{
    g_autofree char *path = g_canonicalize_filename(file, NULL);
    for (const struct header *header = headers_built_in(); header->name; header++) {
        g_autofree char *ending = g_strconcat("/", header->name, NULL);
        if (g_str_has_suffix(path, ending))
            return false;
    }
    g_auto(GStrv) folders = nvrtc_include_folders();
    for (char **folder = folders; folder && *folder; folder++) {
        if (is_within(path, *folder))
            return false;
    }
    /* NVRTC's own headers are no files, and have names such as __nv_nvrtc_builtin_header.h. */
    g_autofree char *name = g_path_get_basename(path);
    return !g_str_has_prefix(name, "__nv");
}

struct source_lines {
    GTree *lines;        /* struct emulator_line → whether it has run */
    GHashTable *authors; /* file → whether it is the user's */
};

static int compare_lines(const void *left, const void *right, void *unused)
{
    (void)unused;
    const struct emulator_line *a = left, *b = right;
    int by_file = strcmp(a->file, b->file);
    return by_file ? by_file : a->line - b->line;
}

struct source_lines *source_lines_new(void)
{
    struct source_lines *coverage = g_new(struct source_lines, 1);
    coverage->lines = g_tree_new_full(compare_lines, NULL, g_free, NULL);
    coverage->authors = g_hash_table_new(g_str_hash, g_str_equal);
    return coverage;
}

void source_lines_free(struct source_lines **coverage)
{
    if (!*coverage)
        return;
    g_tree_unref((*coverage)->lines);
    g_hash_table_unref((*coverage)->authors);
    g_clear_pointer(coverage, g_free);
}

static void add_line(struct emulator_line line, bool has_run, void *data)
{
    struct source_lines *coverage = data;
    if (!line.file || line.line < 1)
        return;
    if (!g_hash_table_contains(coverage->authors, line.file))
        g_hash_table_insert(coverage->authors, (void *)line.file,
                            GINT_TO_POINTER(source_is_users(line.file)));
    if (g_hash_table_lookup(coverage->authors, line.file) && !g_tree_lookup(coverage->lines, &line))
        g_tree_insert(coverage->lines, g_memdup2(&line, sizeof line), GINT_TO_POINTER(has_run));
}

void source_lines_add(struct source_lines *coverage, const struct kernel *kernel)
{
    kernel->driver->emulator->coverage(kernel->module, add_line, coverage);
}

int source_lines_count(const struct source_lines *coverage)
{
    return g_tree_nnodes(coverage->lines);
}

static gboolean list_if_never_run(void *line, void *has_run, void *lines)
{
    if (!has_run)
        g_array_append_vals(lines, line, 1);
    return false;
}

GArray *source_lines_never_run(const struct source_lines *coverage)
{
    GArray *lines = g_array_new(false, false, sizeof(struct emulator_line));
    g_tree_foreach(coverage->lines, list_if_never_run, lines);
    return lines;
}
