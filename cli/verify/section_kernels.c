#include "cli/verify/section_kernels.h"

enum style { AS_NUMBER, AS_MEAN, AS_SHARE, AS_PERCENT };

/* A row of the table, which is left out if no kernel has the figure. */
static const struct figure {
    const char *title, *part, *key;
    enum style style;
} FIGURES[] = {
    {"largest error against the CPU, ulps", "accuracy", "max_ulp", AS_NUMBER},
    {"error against the truth, of the bound", "accuracy", "bound_share", AS_SHARE},
    {"registers", "resources", "registers", AS_NUMBER},
    {"spill stores, bytes", "resources", "spill_store_bytes", AS_NUMBER},
    {"spill loads, bytes", "resources", "spill_load_bytes", AS_NUMBER},
    {"shared memory, bytes", "resources", "shared_bytes", AS_NUMBER},
    {"occupancy", "resources", "occupancy", AS_PERCENT},
    {"floating-point operations", "counts", "flops", AS_MEAN},
    {"double-precision instructions", "counts", "double_instructions", AS_MEAN},
    {"global loads", "counts", "global_loads", AS_MEAN},
    {"global stores", "counts", "global_stores", AS_MEAN},
    {"shared loads", "counts", "shared_loads", AS_MEAN},
    {"device memory, copies of the state", NULL, "state_copies", AS_NUMBER},
    {"ns per cell and step, median", "time", "median_ns", AS_NUMBER},
    {"ns per cell and step, fastest", "time", "fastest_ns", AS_NUMBER},
    {"ns per cell and step, slowest", "time", "slowest_ns", AS_NUMBER},
};

/* The object that holds the figure, or NULL if the kernel lacks it. */
static const json_t *holder_of(const json_t *kernel, const struct figure *figure)
{
    const json_t *holder = figure->part ? json_object_get(kernel, figure->part) : kernel;
    return json_object_get(holder, figure->key) ? holder : NULL;
}

static void add_value(struct block *table, const json_t *holder, const struct figure *figure)
{
    double value = number_at(holder, figure->key);
    if (!holder)
        table_cell(table, TONE_QUIET, "-");
    else if (figure->style == AS_MEAN)
        table_cell(table, TONE_PLAIN, "%.1f", value);
    else if (figure->style == AS_SHARE)
        table_cell(table, value <= 1 ? TONE_PLAIN : TONE_FAIL, "%.2g", value);
    else if (figure->style == AS_PERCENT)
        table_cell(table, value > 0 ? TONE_PLAIN : TONE_FAIL, "%.0f %%", 100 * value);
    else if (json_is_integer(json_object_get(holder, figure->key)))
        table_cell(table, TONE_PLAIN, "%.0f", value);
    else
        table_cell(table, TONE_PLAIN, "%s", words_number(value).text);
}

static void add_figure(struct block *table, const json_t *kernels, const struct figure *figure)
{
    bool any = false;
    for (size_t k = 0; k < json_array_size(kernels); k++)
        any |= holder_of(json_array_get(kernels, k), figure) != NULL;
    if (any)
        table_cell(table, TONE_PLAIN, "%s", figure->title);
    for (size_t k = 0; any && k < json_array_size(kernels); k++)
        add_value(table, holder_of(json_array_get(kernels, k), figure), figure);
}

static void add_verdict(struct block *table, const json_t *kernel)
{
    g_autofree char *words = g_strdup(text_at(kernel, "agreement"));
    if (g_str_has_prefix(words, "within"))
        g_strdelimit(words, "-", ' ');
    table_cell(table, has_passed(kernel) ? TONE_PASS : TONE_FAIL, "%s", words);
}

static void add_dependence(struct block *table, const json_t *kernel)
{
    bool depends = json_is_true(json_object_get(kernel, "depends_on_decomposition"));
    bool tried = number_at(kernel, "decompositions") > 1;
    table_cell(table, depends || tried ? TONE_PLAIN : TONE_QUIET, "%s",
               depends ? "yes"
               : tried ? "no"
                       : "not tried");
}

static void add_blocks(struct block *table, const json_t *kernel)
{
    const json_t *blocks = json_object_get(kernel, "blocks");
    g_autoptr(GString) text = g_string_new(blocks ? "" : "-");
    for (size_t p = 0; p < json_array_size(blocks); p++)
        g_string_append_printf(text, "%s%s", p ? ", " : "",
                               words_shape(json_array_get(blocks, p)).text);
    table_cell(table, blocks ? TONE_PLAIN : TONE_QUIET, "%s", text->str);
}

static void add_words(struct block *table, const json_t *kernels, const char *title,
                      void (*add)(struct block *, const json_t *kernel))
{
    table_cell(table, TONE_PLAIN, "%s", title);
    for (size_t k = 0; k < json_array_size(kernels); k++)
        add(table, json_array_get(kernels, k));
}

static const json_t *first_with(const json_t *kernels, const char *part)
{
    const json_t *found = NULL;
    for (size_t k = 0; k < json_array_size(kernels) && !found; k++)
        found = json_object_get(json_array_get(kernels, k), part);
    return found;
}

static void add_methods(struct document *document, const json_t *kernels)
{
    const json_t *resources = first_with(kernels, "resources"), *time = first_with(kernels, "time");
    if (resources)
        document_paragraph(document, TONE_QUIET,
                           "Registers to occupancy: NVIDIA's tools for sm_%.0f, worst pass.",
                           number_at(resources, "architecture"));
    if (first_with(kernels, "counts"))
        document_paragraph(document, TONE_QUIET,
                           "Operations, loads and stores: per cell and substep, counted in the "
                           "emulator; an FMA is two operations.");
    if (time)
        document_paragraph(document, TONE_QUIET, "Time: %.0f steps of the case on %.0f device%s.",
                           number_at(time, "steps"), number_at(time, "devices"),
                           number_at(time, "devices") == 1 ? "" : "s");
}

/* A lack that all kernels share is said once. */
static void add_lacks(struct document *document, const json_t *kernels)
{
    for (size_t k = 0; k < json_array_size(kernels); k++) {
        const json_t *kernel = json_array_get(kernels, k), *reason = NULL;
        const char *part = NULL;
        json_object_foreach (json_object_get(kernel, "unavailable"), part, reason) {
            bool shared = true;
            for (size_t other = 0; other < json_array_size(kernels); other++) {
                const json_t *lacks =
                    json_object_get(json_array_get(kernels, other), "unavailable");
                shared &= json_equal(reason, json_object_get(lacks, part));
            }
            if (!shared || k == 0)
                document_paragraph(document, TONE_QUIET, "No figures on %s%s%s: %s", part,
                                   shared ? "" : " for ", shared ? "" : text_at(kernel, "name"),
                                   json_string_value(reason));
        }
    }
}

static void add_comparison(struct document *document, const json_t *kernels)
{
    document_heading(document, "Kernels compared");
    struct block *table = document_table(document);
    table_column(table, ALIGN_LEFT, "kernel");
    for (size_t k = 0; k < json_array_size(kernels); k++)
        table_column(table, ALIGN_RIGHT, text_at(json_array_get(kernels, k), "name"));
    add_words(table, kernels, "verdict", add_verdict);
    add_words(table, kernels, "depends on the decomposition", add_dependence);
    add_words(table, kernels, "block", add_blocks);
    for (size_t i = 0; i < G_N_ELEMENTS(FIGURES); i++)
        add_figure(table, kernels, &FIGURES[i]);
    add_methods(document, kernels);
    add_lacks(document, kernels);
}

void section_kernels(struct document *document, const json_t *result)
{
    const json_t *kernels = json_object_get(result, "kernels");
    if (first_with(kernels, "accuracy"))
        add_comparison(document, kernels);
    for (size_t k = 0; k < json_array_size(kernels); k++) {
        const json_t *kernel = json_array_get(kernels, k);
        if (json_object_get(kernel, "inexact"))
            document_paragraph(document, TONE_PLAIN,
                               "Hardware may differ for %s, whose PTX does not fix its bits: %s",
                               text_at(kernel, "name"), text_at(kernel, "inexact"));
    }
}
