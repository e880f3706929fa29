#include "cli/report/judgement.h"
#include "cli/verify/figures.h"
#include "cli/verify/sections.h"

struct words run_words(const struct run_result *run)
{
    struct words words;
    g_snprintf(words.text, sizeof words.text, "%dx%dx%d%s",
               INT3_PARTS(run->placement.exchange.decomposition.parts),
               run->placement.gpu.path == MPI_PATH_AWARE ? " aware" : "");
    return words;
}

struct words skip_words(const struct skip *skip)
{
    struct words words;
    if (skip->parts.x)
        g_snprintf(words.text, sizeof words.text, "%d devices as %dx%dx%d", skip->devices,
                   INT3_PARTS(skip->parts));
    else
        g_snprintf(words.text, sizeof words.text, "%d devices", skip->devices);
    return words;
}

/* The field and cell of the largest error in the state, or else in the right-hand side. */
static char *worst_cell(const struct run_result *run)
{
    struct box grid = box_of_size(run->placement.exchange.decomposition.cells);
    for (enum quantity quantity = 0; run->errors && quantity < QUANTITY_COUNT; quantity++) {
        const struct errors *fields = run->errors->fields[quantity], *worst = NULL;
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            if (fields[field].differing && (!worst || fields[field].max_ulp > worst->max_ulp))
                worst = &fields[field];
        }
        if (worst) {
            struct int3 cell = box_cell(grid, worst->worst.index);
            return g_strdup_printf("%s%s (%d, %d, %d)", quantity == QUANTITY_RHS ? "RHS of " : "",
                                   field_name(worst - fields), INT3_PARTS(cell));
        }
    }
    return g_strdup(run->fault ? "none: a kernel faulted" : "");
}

static void add_run(struct block *table, const struct run_result *run, bool with_worst)
{
    const struct decomposition *decomposition = &run->placement.exchange.decomposition;
    table_cell(table, TONE_PLAIN, "%d", decomposition_ranks(decomposition));
    table_cell(table, TONE_PLAIN, "%dx%dx%d", INT3_PARTS(decomposition->parts));
    table_cell(table, TONE_PLAIN, "%s", mpi_path_name(run->placement.gpu.path));
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        double ulps = run->errors ? run->errors->fields[QUANTITY_STATE][field].max_ulp : 0;
        table_cell(table, run->errors ? TONE_HEAT + heat_level(ulps) : TONE_QUIET, "%s",
                   run->errors ? words_number(ulps).text : "-");
    }
    bool passed = agreement_passes(run->agreement);
    table_cell(table, passed ? TONE_PASS : TONE_FAIL, passed ? "pass" : "FAIL");
    g_autofree char *worst = worst_cell(run);
    if (with_worst)
        table_cell(table, TONE_PLAIN, "%s", worst);
}

/* Why runs that pass can be many ulps from the CPU. */
static void explain_ulps(struct document *document, const struct kernel_result *kernel,
                         enum precision precision)
{
    double ulps = 0, share = 0;
    const struct errors *farthest = NULL;
    const char *name = NULL;
    for (const struct run_result *run = kernel->runs; run < kernel->runs + kernel->run_count;
         run++) {
        for (enum field field = 0; agreement_passes(run->agreement) && field < FIELD_COUNT;
             field++) {
            const struct errors *errors = &run->errors->fields[QUANTITY_STATE][field];
            ulps = fmax(ulps, errors->max_ulp);
            if (errors->max_absolute / errors->largest_model > share) {
                share = errors->max_absolute / errors->largest_model;
                farthest = errors;
                name = field_name(field);
            }
        }
    }
    if (ulps < ULPS_TO_EXPLAIN || !farthest)
        return;
    if (share < ULPS_TO_EXPLAIN * ulp_unit(1, precision))
        document_paragraph(document, TONE_PLAIN,
                           "The %s ulps are of a value near zero. No difference exceeds %.2g of "
                           "its field's largest value.",
                           words_number(ulps).text, share);
    else
        document_paragraph(
            document, TONE_PLAIN,
            "%s reaches %.2g on the CPU and ends up to %.2g away from that, although every "
            "substep is within rounding of the truth. So this case magnifies rounding, or leaves "
            "little else in that field.",
            name, farthest->largest_model, farthest->max_absolute);
}

static void add_table(struct document *document, const struct kernel_result *kernel)
{
    bool with_worst = kernel->agreement != AGREEMENT_IDENTICAL;
    struct block *table = document_table(document);
    table_column(table, ALIGN_RIGHT, "devices");
    table_column(table, ALIGN_LEFT, "decomposition");
    table_column(table, ALIGN_LEFT, "MPI");
    for (enum field field = 0; field < FIELD_COUNT; field++)
        table_column(table, ALIGN_RIGHT, field_name(field));
    table_column(table, ALIGN_LEFT, "verdict");
    if (with_worst)
        table_column(table, ALIGN_LEFT, "worst cell");
    for (size_t i = 0; i < kernel->run_count; i++)
        add_run(table, &kernel->runs[i], with_worst);
    figures_legend(document);
}

static void add_skips(struct document *document, const struct verify_result *result,
                      const struct kernel_result *kernel)
{
    for (size_t i = 0; i < result->skip_count; i++) {
        const struct skip *skip = &result->skips[i];
        if (!kernel || skip->kernel == kernel->name)
            document_paragraph(document, TONE_QUIET, "skipped %s: %s", skip_words(skip).text,
                               skip->reason);
    }
}

void section_remarks(struct document *document, const struct verify_report *report,
                     const struct kernel_result *kernel)
{
    document_heading(document, "On %s", kernel_title(kernel));
    unsigned blocks = document->blocks->len;
    add_skips(document, report->result, kernel);
    if (agreement_passes(kernel->agreement))
        explain_ulps(document, kernel, report->request->options.spec.precision);
    if (agreement_passes(kernel->agreement) && kernel->search)
        section_search_gaps(document, kernel->search);
    if (document->blocks->len == blocks)
        g_ptr_array_remove_index(document->blocks, blocks - 1);
}

void section_runs(struct document *document, const struct verify_report *report,
                  const struct kernel_result *kernel)
{
    bool named = kernel && !g_str_equal(kernel->name, "default");
    document_heading(document, "%s%sGPU (%s) against CPU: largest error in ulps",
                     named ? kernel->name : "", named ? " on the " : "",
                     device_executor(report->device));
    if (kernel && kernel->run_count) {
        add_table(document, kernel);
        explain_ulps(document, kernel, report->request->options.spec.precision);
    }
    add_skips(document, report->result, kernel);
    if (!kernel || !agreement_passes(kernel->agreement))
        return;

    const struct run_result *last = &kernel->runs[kernel->run_count - 1];
    figures_slices(document, last);
    if (last->gate) {
        document_heading(document, "%s against the truth (MPFR)", kernel->name);
        section_gate(document, last->gate);
    }
    section_probes(document, &kernel->truth);
    section_search(document, kernel->search);
}
