#include "cli/verify/report.h"

#include <inttypes.h>

#include "cli/base/output.h"
#include "cli/report/provenance.h"
#include "cli/verify/sections.h"

/* On a terminal the verdict is read last, and on a page first. */
enum medium { TERMINAL, PAGE };

static void add_verdict(struct document *document, const struct verify_report *report)
{
    g_autofree char *summary = summary_sentence(report);
    document_paragraph(document, report->result->verdict == VERDICT_PASS ? TONE_PASS : TONE_FAIL,
                       "%s", summary);
}

static void add_findings(struct document *document, const struct verify_report *report, bool brief)
{
    const struct verify_result *result = report->result;
    for (size_t k = 0; k < result->kernel_count; k++) {
        if (brief)
            section_remarks(document, report, &result->kernels[k]);
        else
            section_runs(document, report, &result->kernels[k]);
        section_failures(document, report, &result->kernels[k]);
    }
    if (result->kernel_count == 0)
        section_runs(document, report, NULL);
}

static struct document compose(const struct verify_report *report, enum medium medium)
{
    const struct case_spec *spec = &report->request->options.spec;
    const struct verify_result *result = report->result;
    struct document document = document_create(
        "Lockstep verify: %s, %dx%dx%d cells, order %d, %s precision, seed %" PRIu64, spec->name,
        INT3_PARTS(spec->cells), spec->order, precision_name(spec->precision), spec->initial.seed);
    if (medium == PAGE)
        add_verdict(&document, report);
    if (medium == PAGE && result->error)
        document_code(&document, result->error);
    provenance_describe(&document, report->environment);
    if (result->truth && medium == TERMINAL)
        section_truth(&document, result->truth);
    if (medium == PAGE)
        section_kernels(&document, report, false);
    bool brief = medium == TERMINAL && result->kernel_count > MOST_KERNELS_IN_FULL;
    add_findings(&document, report, brief);
    if (result->truth && medium == PAGE)
        section_truth(&document, result->truth);
    if (medium == TERMINAL) {
        section_kernels(&document, report, brief);
        add_verdict(&document, report);
    } else {
        g_autofree char *text = case_format(spec);
        document_heading(&document, "The case");
        document_code(&document, text);
    }
    return document;
}

struct error *report_write(const struct verify_report *report)
{
    const struct arguments *arguments = report->request->arguments;
    const struct verify_result *result = report->result;
    bool has_rows = result->skip_count || (result->kernel_count && result->kernels->run_count);
    SCOPED(document_free) struct document brief = compose(report, TERMINAL);
    g_autofree char *text = document_as_text(&brief);
    if (has_rows)
        fputs(text, output_stream(arguments));

    SCOPED(document_free) struct document page = compose(report, PAGE);
    g_autofree char *junit = junit_format(report);
    json_auto_t *json = verify_json(report);
    g_autofree char *markdown = document_as_markdown(&page);
    g_autofree char *html = document_as_html(&page);
    /* One report that cannot be written must not cost the others. */
    struct error *error = output_json(arguments, json);
    error = error_first(error, output_write(arguments, "junit", junit));
    error = error_first(error, output_write(arguments, "markdown", markdown));
    return error_first(error, output_write(arguments, "html", html));
}
