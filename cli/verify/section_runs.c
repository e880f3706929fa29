#include "cli/verify/figures.h"
#include "cli/verify/sections.h"
#include "core/mesh/state.h"

json_t *entries_of_kernel(const json_t *result, const char *key, const json_t *kernel)
{
    const json_t *all = json_object_get(result, key);
    json_t *entries = json_array();
    for (size_t i = 0; i < json_array_size(all); i++) {
        json_t *entry = json_array_get(all, i);
        if (!kernel || g_str_equal(text_at(entry, "kernel"), text_at(kernel, "name")))
            json_array_append(entries, entry);
    }
    return entries;
}

/* The field and cell of the largest error in the state, or else in the right-hand side. */
static char *worst_cell(const json_t *run)
{
    static const char *const QUANTITIES[] = {"fields", "rhs"};
    for (size_t q = 0; q < G_N_ELEMENTS(QUANTITIES); q++) {
        const char *name = NULL, *worst_name = NULL;
        const json_t *field = NULL, *worst = NULL;
        json_object_foreach (json_object_get(run, QUANTITIES[q]), name, field) {
            bool larger = !worst || number_at(field, "max_ulp") > number_at(worst, "max_ulp");
            if (json_object_get(field, "worst") && larger) {
                worst = field;
                worst_name = name;
            }
        }
        const json_t *cell = json_object_get(json_object_get(worst, "worst"), "cell");
        if (worst)
            return g_strdup_printf("%s%s %s", q ? "RHS of " : "", worst_name,
                                   words_cell(cell).text);
    }
    return g_strdup(json_object_get(run, "fault") ? "none: a kernel faulted" : "");
}

static void add_run(struct block *table, const json_t *run, bool with_worst)
{
    table_cell(table, TONE_PLAIN, "%.0f", number_at(run, "devices"));
    table_cell(table, TONE_PLAIN, "%s", words_shape(json_object_get(run, "decomposition")).text);
    table_cell(table, TONE_PLAIN, "%s", text_at(run, "mpi"));
    for (enum field f = 0; f < FIELD_COUNT; f++) {
        const json_t *field = json_object_get(json_object_get(run, "fields"), field_name(f));
        double ulps = number_at(field, "max_ulp");
        table_cell(table, field ? TONE_HEAT + heat_level(ulps) : TONE_QUIET, "%s",
                   field ? words_number(ulps).text : "-");
    }
    table_cell(table, has_passed(run) ? TONE_PASS : TONE_FAIL, has_passed(run) ? "pass" : "FAIL");
    g_autofree char *worst = worst_cell(run);
    if (with_worst)
        table_cell(table, TONE_PLAIN, "%s", worst);
}

static void add_table(struct document *document, const json_t *runs, bool with_worst)
{
    struct block *table = document_table(document);
    table_column(table, ALIGN_RIGHT, "devices");
    table_column(table, ALIGN_LEFT, "decomposition");
    table_column(table, ALIGN_LEFT, "MPI");
    for (enum field field = 0; field < FIELD_COUNT; field++)
        table_column(table, ALIGN_RIGHT, field_name(field));
    table_column(table, ALIGN_LEFT, "verdict");
    if (with_worst)
        table_column(table, ALIGN_LEFT, "worst cell");
    for (size_t i = 0; i < json_array_size(runs); i++)
        add_run(table, json_array_get(runs, i), with_worst);
    figures_legend(document);
}

static void add_skipped(struct document *document, const json_t *skipped)
{
    for (size_t i = 0; i < json_array_size(skipped); i++) {
        const json_t *row = json_array_get(skipped, i),
                     *parts = json_object_get(row, "decomposition");
        document_paragraph(document, TONE_QUIET, "skipped %.0f devices%s%s: %s",
                           number_at(row, "devices"), parts ? " as " : "", words_shape(parts).text,
                           text_at(row, "reason"));
    }
}

void section_runs(struct document *document, const json_t *result, const json_t *kernel)
{
    json_auto_t *runs = entries_of_kernel(result, "runs", kernel);
    json_auto_t *skipped = entries_of_kernel(result, "skipped", kernel);
    const char *name = text_at(kernel, "name"), *agreement = text_at(kernel, "agreement");
    bool named = *name && !g_str_equal(name, "default");
    document_heading(document, "%s%sGPU (%s) against CPU: largest error in ulps", named ? name : "",
                     named ? " on the " : "",
                     text_at(json_object_get(result, "environment"), "executor"));
    if (json_array_size(runs))
        add_table(document, runs, !g_str_equal(agreement, "bit-identical"));
    add_skipped(document, skipped);
    if (!has_passed(kernel))
        return;

    const json_t *last = json_array_get(runs, json_array_size(runs) - 1);
    figures_slices(document, json_object_get(last, "slices"));
    if (json_object_get(last, "gate")) {
        document_heading(document, "%s against the truth (MPFR)", name);
        section_gate(document, json_object_get(last, "gate"));
    }
    section_probes(document, kernel);
}
