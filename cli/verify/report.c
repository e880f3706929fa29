#include "cli/verify/report.h"

#include "cli/base/output.h"
#include "cli/report/provenance.h"
#include "cli/verify/junit.h"
#include "cli/verify/section_kernels.h"
#include "cli/verify/sections.h"

/* On a terminal the verdict is read last, and on a page first. */
enum medium { TERMINAL, PAGE };

static void add_verdict(struct document *document, const json_t *result)
{
    g_autofree char *summary = summary_sentence(result);
    document_paragraph(document, has_passed(result) ? TONE_PASS : TONE_FAIL, "%s", summary);
}

static void add_findings(struct document *document, const json_t *result)
{
    const json_t *kernels = json_object_get(result, "kernels");
    for (size_t k = 0; k < json_array_size(kernels); k++) {
        const json_t *kernel = json_array_get(kernels, k);
        section_runs(document, result, kernel);
        if (!has_passed(kernel))
            section_failures(document, result, kernel);
    }
    if (json_array_size(kernels) == 0)
        section_runs(document, result, NULL);
}

static struct document compose(const json_t *result, enum medium medium)
{
    const json_t *spec = json_object_get(result, "case"), *truth = json_object_get(result, "truth");
    struct document document = document_create(
        "Lockstep verify: %s, %s cells, order %.0f, %s precision, seed %.0f", text_at(spec, "name"),
        words_shape(json_object_get(spec, "cells")).text, number_at(spec, "order"),
        text_at(spec, "precision"), number_at(spec, "seed"));
    if (medium == PAGE)
        add_verdict(&document, result);
    if (medium == PAGE && json_object_get(result, "error"))
        document_code(&document, text_at(result, "error"));
    provenance_describe(&document, json_object_get(result, "environment"));
    if (truth && medium == TERMINAL)
        section_truth(&document, truth);
    if (medium == PAGE)
        section_kernels(&document, result);
    add_findings(&document, result);
    if (truth && medium == PAGE)
        section_truth(&document, truth);
    if (medium == TERMINAL) {
        section_kernels(&document, result);
        add_verdict(&document, result);
    } else {
        document_heading(&document, "The case");
        document_code(&document, text_at(spec, "text"));
    }
    return document;
}

struct error *report_check(const struct arguments *arguments)
{
    TRY(output_check(arguments, "junit"));
    TRY(output_check(arguments, "markdown"));
    return output_check(arguments, "html");
}

struct error *report_write(const struct arguments *arguments, const json_t *result)
{
    bool has_rows = json_array_size(json_object_get(result, "runs")) ||
                    json_array_size(json_object_get(result, "skipped"));
    SCOPED(document_free) struct document brief = compose(result, TERMINAL);
    g_autofree char *text = document_as_text(&brief);
    if (has_rows)
        fputs(text, output_stream(arguments));

    SCOPED(document_free) struct document page = compose(result, PAGE);
    g_autofree char *junit = junit_format(result);
    g_autofree char *markdown = document_as_markdown(&page);
    g_autofree char *html = document_as_html(&page);
    /* One report that cannot be written must not cost the others. */
    struct error *error = output_json(arguments, result);
    error = error_first(error, output_write(arguments, "junit", junit));
    error = error_first(error, output_write(arguments, "markdown", markdown));
    return error_first(error, output_write(arguments, "html", html));
}
