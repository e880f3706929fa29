#include <inttypes.h>

#include "cli/report/judgement.h"
#include "cli/verify/figures.h"
#include "cli/verify/sections.h"

void section_gate(struct document *document, const struct gate_result *gate)
{
    static const char *const TITLES[] = {"max ulp", "median",  "99 %",     "at max abs",
                                         "max abs", "max rel", "of bound", "RHS of bound"};
    struct block *table = document_table(document);
    table_column(table, ALIGN_LEFT, "field");
    for (size_t c = 0; c < G_N_ELEMENTS(TITLES); c++)
        table_column(table, ALIGN_RIGHT, TITLES[c]);
    const struct errors *states[FIELD_COUNT];
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        const struct errors *e = states[field] = &gate->fields[QUANTITY_STATE][field].errors;
        const double figures[] = {e->max_ulp,
                                  errors_quantile(e, 0.5),
                                  errors_quantile(e, 0.99),
                                  e->ulp_at_max_absolute,
                                  e->max_absolute,
                                  e->max_relative};
        table_cell(table, TONE_PLAIN, "%s", field_name(field));
        for (size_t c = 0; c < G_N_ELEMENTS(figures); c++)
            table_cell(table, TONE_PLAIN, "%s", words_number(as_reported(figures[c])).text);
        for (enum quantity quantity = 0; quantity < QUANTITY_COUNT; quantity++) {
            double share = as_reported(gate->fields[quantity][field].share);
            table_cell(table, share <= 1 ? TONE_PLAIN : TONE_FAIL, "%.2g", share);
        }
    }
    figures_histograms(document, states);
    bool passed = gate->judgement.verdict == VERDICT_PASS;
    if (gate->judgement.verdict != VERDICT_FAIL && has_many_ulps(gate->fields[QUANTITY_STATE]))
        document_paragraph(document, TONE_QUIET, "%s", MANY_ULPS);
    if (passed && gate->screened)
        document_paragraph(document, TONE_PLAIN, "Case: %s, in every cell of %" PRId64 " substeps",
                           gate->judgement.summary, SUBSTEPS * gate->steps);
    else
        document_paragraph(document, TONE_PLAIN, "Case: %s", gate->judgement.summary);
}

void section_finding(struct document *document, const struct gate_result *gate)
{
    document_paragraph(document, TONE_PLAIN, "Against the truth: %s", gate->judgement.summary);
    if (gate->damage.stale)
        document_paragraph(document, TONE_PLAIN,
                           "That value is what `out` held before the substep, so the kernel most "
                           "likely did not write it.");
}

static void add_check(struct document *document, const struct check_result *check)
{
    document_paragraph(document, TONE_PLAIN, "Check \"%s\": %s", check->kind,
                       verdict_name(check->verdict));
    struct block *table = document_table(document);
    const char *const titles[] = {"measurement", "measured", "expected", "tolerance", "verdict"};
    for (size_t c = 0; c < G_N_ELEMENTS(titles); c++)
        table_column(table, c % 4 ? ALIGN_RIGHT : ALIGN_LEFT, titles[c]);
    for (size_t i = 0; i < check->count; i++) {
        const struct check_measurement *row = &check->measurements[i];
        table_cell(table, TONE_PLAIN, "%s", row->name);
        table_cell(table, TONE_PLAIN, "%.8g", as_reported(row->measured));
        table_cell(table, TONE_PLAIN, "%.8g", as_reported(row->expected));
        table_cell(table, TONE_PLAIN, "%.2g", as_reported(row->tolerance));
        table_cell(table, row->verdict == VERDICT_PASS ? TONE_PASS : TONE_FAIL, "%s",
                   verdict_name(row->verdict));
    }
}

void section_probes(struct document *document, const struct truth_result *truth)
{
    if (truth->probes)
        document_paragraph(document, TONE_PLAIN, "Probes: %s", truth->probes->judgement.summary);
    if (truth->check)
        add_check(document, truth->check);
}

void section_suspect(struct document *document, const struct suspect *suspect)
{
    if (suspect)
        document_paragraph(document, TONE_PLAIN, "Most likely wrong: %s", suspect->text);
}

void section_truth(struct document *document, const struct truth_result *truth)
{
    document_heading(document, "CPU against the truth (MPFR)");
    section_gate(document, truth->gate);
    section_probes(document, truth);
    section_suspect(document, truth_suspect(truth));
}
