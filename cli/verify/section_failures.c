#include <inttypes.h>

#include "cli/report/judgement.h"
#include "cli/verify/figures.h"
#include "cli/verify/sections.h"

enum { LONGEST_LIST = 24 };

/* Items that will read as "0, 1 and 3 more". */
struct list {
    char text[LONGEST_LIST * sizeof(struct words)];
    int count;
};

static void list_add(struct list *list, const char *item)
{
    if (list->count++ < LONGEST_LIST) {
        g_strlcat(list->text, list->count > 1 ? ", " : "", sizeof list->text);
        g_strlcat(list->text, item, sizeof list->text);
    }
}

/* Free it with g_free. */
static char *list_text(const struct list *list)
{
    int more = list->count - LONGEST_LIST;
    return more > 0 ? g_strdup_printf("%s and %d more", list->text, more) : g_strdup(list->text);
}

static void add_first_difference(struct document *document, const struct difference *first)
{
    document_paragraph(
        document, TONE_PLAIN,
        "First in step %" PRId64 ", substep %d: %s%s at cell (%d, %d, %d) on rank %d is %.17g, and "
        "%.17g on the CPU.",
        first->moment.step + 1, first->moment.substep + 1, quantity_phrase(first->quantity),
        field_name(first->field), INT3_PARTS(first->cell), first->rank,
        as_reported(first->candidate), as_reported(first->model));
    struct list bad_ranks = {0};
    for (int i = 0; i < first->rank_count; i++)
        list_add(&bad_ranks, words_number(first->ranks[i]).text);
    g_autofree char *fields = field_names(first->fields), *ranks = list_text(&bad_ranks);
    document_paragraph(document, TONE_PLAIN, "Bad cells: %" PRId64 ", %s. Fields: %s. Ranks: %s.",
                       first->cells, first->place, fields, ranks);
    if (!isfinite(first->model))
        document_paragraph(
            document, TONE_PLAIN,
            "The CPU's own value is not finite: look at the initial state, or lower dt.");
}

static void add_command(struct document *document, const struct verify_report *report,
                        const struct placement *placement)
{
    g_autofree char *command = report_repeat(report, placement);
    document_paragraph(document, TONE_PLAIN, "To reproduce it:");
    document_code(document, command);
}

void section_failed_run(struct document *document, const struct verify_report *report,
                        const struct kernel_result *kernel, const struct run_result *run)
{
    if (run->fault)
        document_code(document, run->fault);
    if (run->reductions)
        document_paragraph(document, TONE_PLAIN, "The fields agree, but %s.", run->reductions);
    if (run->first)
        add_first_difference(document, run->first);
    if (run->gate)
        section_finding(document, run->gate);
    section_suspect(document, kernel->suspect);
    figures_slices(document, run);
    if (run->errors) {
        const struct errors *states[FIELD_COUNT];
        for (enum field field = 0; field < FIELD_COUNT; field++)
            states[field] = &run->errors->fields[QUANTITY_STATE][field];
        figures_histograms(document, states);
    }
    add_command(document, report, &run->placement);
}

static void add_pattern(struct document *document, const struct kernel_result *kernel)
{
    struct list failing = {0}, passing = {0};
    for (size_t i = 0; i < kernel->run_count; i++) {
        const struct run_result *run = &kernel->runs[i];
        list_add(agreement_passes(run->agreement) ? &passing : &failing, run_words(run).text);
    }
    g_autofree char *fails = list_text(&failing), *passes = list_text(&passing);
    if (failing.count && passing.count)
        document_paragraph(document, TONE_PLAIN, "Fails on %s. Passes on %s.", fails, passes);
    else
        document_paragraph(document, TONE_PLAIN, "%s on every decomposition that ran.",
                           failing.count ? "Fails" : "The case itself passes");
}

void section_failures(struct document *document, const struct verify_report *report,
                      const struct kernel_result *kernel)
{
    const struct run_result *failed = NULL;
    for (size_t i = 0; i < kernel->run_count && !failed; i++)
        failed = agreement_passes(kernel->runs[i].agreement) ? NULL : &kernel->runs[i];
    if (kernel_failed_search(kernel))
        section_failed_trial(document, report, kernel);
    if (!failed && !kernel->failed_on)
        return;

    document_heading(document, "What is wrong with %s%s%s", kernel_title(kernel),
                     failed ? " on " : "", failed ? run_words(failed).text : "");
    add_pattern(document, kernel);
    section_probes(document, &kernel->truth);
    if (kernel->fault)
        document_code(document, kernel->fault);
    if (failed) {
        section_failed_run(document, report, kernel, failed);
        return;
    }
    const struct truth_result *reference = report->result->truth;
    if (reference && truth_failed(reference) && !kernel->fault)
        document_paragraph(document, TONE_PLAIN,
                           "The CPU fails against the truth too, so look in what the solvers "
                           "share: core/physics and core/solver/coefficients.c.");
    section_suspect(document, kernel->suspect);
    add_command(document, report, kernel->failed_on);
}
