#include "emulator/machine/coverage.h"

struct coverage *coverage_new(const struct ptx_program *program)
{
    guint count = program->functions->len;
    struct coverage *coverage = g_malloc(sizeof *coverage + count * sizeof *coverage->has_run);
    coverage->function_count = count;
    for (guint i = 0; i < count; i++) {
        const struct ptx_function *function = program->functions->pdata[i];
        coverage->has_run[i] = g_new0(atomic_bool, function->length);
    }
    return coverage;
}

void coverage_free(void *pointer)
{
    struct coverage *coverage = pointer;
    for (guint i = 0; i < coverage->function_count; i++)
        g_free(coverage->has_run[i]);
    g_free(coverage);
}

struct emulator_line location_line(const struct ptx_program *program,
                                   const struct ptx_location *location)
{
    /* The compiler makes every path absolute. */
    g_autofree char *current = g_get_current_dir(), *here = g_strconcat(current, "/", NULL);
    const char *file = g_hash_table_lookup(program->files, GINT_TO_POINTER(location->file));
    if (file && g_str_has_prefix(file, here))
        file += strlen(here);
    return (struct emulator_line){g_intern_string(file), location->line};
}

static int location_compare(const void *a, const void *b)
{
    const struct ptx_location *first = a, *second = b;
    return first->file != second->file ? first->file - second->file : first->line - second->line;
}

void coverage_visit(const struct coverage *coverage, const struct ptx_program *program,
                    emulator_line_visitor *visit, void *data)
{
    g_autoptr(GTree) lines = g_tree_new(location_compare);
    for (guint i = 0; i < program->functions->len; i++) {
        const struct ptx_function *function = program->functions->pdata[i];
        for (int pc = 0; pc < function->length; pc++)
            for (const struct ptx_location *at = function->code[pc].location; at;
                 at = at->inlined_at)
                if (!g_tree_lookup(lines, at))
                    g_tree_insert(lines, (void *)at, GINT_TO_POINTER(coverage->has_run[i][pc]));
    }
    for (GTreeNode *node = g_tree_node_first(lines); node; node = g_tree_node_next(node)) {
        struct emulator_line line = location_line(program, g_tree_node_key(node));
        if (line.file && line.line)
            visit(line, g_tree_node_value(node) != NULL, data);
    }
}
