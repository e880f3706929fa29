#include "cli/verify/figures.h"
#include "cli/verify/sections.h"

static const struct {
    const char *key, *title;
} COLUMNS[] = {
    {"max_ulp", "max ulp"},      {"median_ulp", "median"},
    {"p99_ulp", "99 %"},         {"ulp_at_max_absolute", "at max abs"},
    {"max_absolute", "max abs"}, {"max_relative", "max rel"},
};

static void add_share(struct block *table, const json_t *field)
{
    double share = number_at(field, "bound_share");
    table_cell(table, share <= 1 ? TONE_PLAIN : TONE_FAIL, "%.2g", share);
}

void section_gate(struct document *document, const json_t *gate)
{
    struct block *table = document_table(document);
    table_column(table, ALIGN_LEFT, "field");
    for (size_t c = 0; c < G_N_ELEMENTS(COLUMNS); c++)
        table_column(table, ALIGN_RIGHT, COLUMNS[c].title);
    table_column(table, ALIGN_RIGHT, "of bound");
    table_column(table, ALIGN_RIGHT, "RHS of bound");
    const char *name = NULL;
    const json_t *field = NULL;
    json_object_foreach (json_object_get(gate, "state"), name, field) {
        table_cell(table, TONE_PLAIN, "%s", name);
        for (size_t c = 0; c < G_N_ELEMENTS(COLUMNS); c++)
            table_cell(table, TONE_PLAIN, "%s",
                       words_number(number_at(field, COLUMNS[c].key)).text);
        add_share(table, field);
        add_share(table, json_object_get(json_object_get(gate, "rhs"), name));
    }
    figures_histograms(document, json_object_get(gate, "state"));
    document_paragraph(document, TONE_PLAIN, "Case: %s", text_at(gate, "summary"));
}

static void add_check(struct document *document, const json_t *check)
{
    document_paragraph(document, TONE_PLAIN, "Check \"%s\": %s", text_at(check, "kind"),
                       text_at(check, "verdict"));
    struct block *table = document_table(document);
    const char *const titles[] = {"measurement", "measured", "expected", "tolerance", "verdict"};
    for (size_t c = 0; c < G_N_ELEMENTS(titles); c++)
        table_column(table, c % 4 ? ALIGN_RIGHT : ALIGN_LEFT, titles[c]);
    const json_t *measurements = json_object_get(check, "measurements");
    for (size_t i = 0; i < json_array_size(measurements); i++) {
        const json_t *row = json_array_get(measurements, i);
        table_cell(table, TONE_PLAIN, "%s", text_at(row, "name"));
        table_cell(table, TONE_PLAIN, "%.8g", number_at(row, "measured"));
        table_cell(table, TONE_PLAIN, "%.8g", number_at(row, "expected"));
        table_cell(table, TONE_PLAIN, "%.2g", number_at(row, "tolerance"));
        table_cell(table, has_passed(row) ? TONE_PASS : TONE_FAIL, "%s", text_at(row, "verdict"));
    }
}

void section_probes(struct document *document, const json_t *judged)
{
    const json_t *probes = json_object_get(judged, "probes"),
                 *check = json_object_get(judged, "check");
    if (probes)
        document_paragraph(document, TONE_PLAIN, "Probes: %s", text_at(probes, "summary"));
    if (check)
        add_check(document, check);
}

void section_truth(struct document *document, const json_t *truth)
{
    document_heading(document, "CPU against the truth (MPFR)");
    section_gate(document, json_object_get(truth, "gate"));
    section_probes(document, truth);
    const json_t *suspect = json_object_get(truth, "suspect");
    if (suspect)
        document_paragraph(document, TONE_PLAIN, "Most likely wrong: %s", text_at(suspect, "text"));
}
