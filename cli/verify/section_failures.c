#include <math.h>

#include "cli/verify/figures.h"
#include "cli/verify/sections.h"

enum { LONGEST_LIST = 24 };

/* Such as "0, 1 and 3 more". Free it with g_free. */
static char *join(const json_t *items)
{
    GString *text = g_string_new(NULL);
    size_t count = json_array_size(items);
    for (size_t i = 0; i < MIN(count, LONGEST_LIST); i++) {
        const json_t *item = json_array_get(items, i);
        g_string_append(text, i ? ", " : "");
        g_string_append(text, json_is_string(item) ? json_string_value(item)
                                                   : words_number(json_number_value(item)).text);
    }
    if (count > LONGEST_LIST)
        g_string_append_printf(text, " and %zu more", count - LONGEST_LIST);
    return g_string_free(text, false);
}

static void add_first_difference(struct document *document, const json_t *first)
{
    bool rhs = g_str_equal(text_at(first, "quantity"), "rhs");
    document_paragraph(
        document, TONE_PLAIN,
        "First in step %.0f, substep %.0f: %s%s at cell %s on rank %.0f is %.17g, and "
        "%.17g on the CPU.",
        number_at(first, "step"), number_at(first, "substep"), rhs ? "the right-hand side of " : "",
        text_at(first, "field"), words_cell(json_object_get(first, "cell")).text,
        number_at(first, "rank"), number_at(first, "candidate"), number_at(first, "model"));
    g_autofree char *fields = join(json_object_get(first, "fields"));
    g_autofree char *ranks = join(json_object_get(first, "ranks"));
    document_paragraph(document, TONE_PLAIN, "Bad cells: %.0f, %s. Fields: %s. Ranks: %s.",
                       number_at(first, "cells"), text_at(first, "place"), fields, ranks);
    if (!isfinite(number_at(first, "model")))
        document_paragraph(
            document, TONE_PLAIN,
            "The CPU's own value is not finite: look at the initial state, or lower dt.");
}

static void add_suspect(struct document *document, const json_t *kernel)
{
    const json_t *suspect = json_object_get(kernel, "suspect");
    if (suspect)
        document_paragraph(document, TONE_PLAIN, "Most likely wrong: %s", text_at(suspect, "text"));
}

static void add_fault(struct document *document, const json_t *failed)
{
    if (json_object_get(failed, "fault"))
        document_code(document, text_at(failed, "fault"));
}

static void add_command(struct document *document, const json_t *failed)
{
    document_paragraph(document, TONE_PLAIN, "To reproduce it:");
    document_code(document, text_at(failed, "reproduce"));
}

void section_failed_run(struct document *document, const json_t *run, const json_t *kernel)
{
    add_fault(document, run);
    if (json_object_get(run, "reductions"))
        document_paragraph(document, TONE_PLAIN, "The fields agree, but %s.",
                           text_at(run, "reductions"));
    if (json_object_get(run, "first"))
        add_first_difference(document, json_object_get(run, "first"));
    if (json_object_get(run, "gate"))
        document_paragraph(document, TONE_PLAIN, "Against the truth: %s",
                           text_at(json_object_get(run, "gate"), "summary"));
    add_suspect(document, kernel);
    figures_slices(document, json_object_get(run, "slices"));
    if (json_object_size(json_object_get(run, "fields")))
        figures_histograms(document, json_object_get(run, "fields"));
    add_command(document, run);
}

static void add_pattern(struct document *document, const json_t *runs)
{
    json_auto_t *failing = json_array();
    json_auto_t *passing = json_array();
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const json_t *run = json_array_get(runs, i);
        json_array_append_new(has_passed(run) ? passing : failing,
                              json_string(words_run(run).text));
    }
    g_autofree char *fails = join(failing);
    g_autofree char *passes = join(passing);
    if (*fails && *passes)
        document_paragraph(document, TONE_PLAIN, "Fails on %s. Passes on %s.", fails, passes);
    else
        document_paragraph(document, TONE_PLAIN, "%s on every decomposition that ran.",
                           *fails ? "Fails" : "The case itself passes");
}

static void add_kinship(struct document *document, const json_t *result, const json_t *kernel)
{
    const json_t *truth = json_object_get(result, "truth");
    if (truth && !has_passed(truth) && !json_object_get(kernel, "fault"))
        document_paragraph(document, TONE_PLAIN,
                           "The CPU fails against the truth too, so look in what the solvers "
                           "share: core/physics and core/solver/coefficients.c.");
}

void section_failures(struct document *document, const json_t *result, const json_t *kernel)
{
    json_auto_t *runs = entries_of_kernel(result, "runs", kernel);
    const json_t *failed = NULL;
    for (size_t i = 0; i < json_array_size(runs) && !failed; i++)
        failed = has_passed(json_array_get(runs, i)) ? NULL : json_array_get(runs, i);
    if (!failed && !json_object_get(kernel, "reproduce"))
        return;

    const char *name = text_at(kernel, "name");
    document_heading(document, "What is wrong with %s%s%s",
                     g_str_equal(name, "default") ? "the GPU solver" : name, failed ? " on " : "",
                     words_run(failed).text);
    add_pattern(document, runs);
    section_probes(document, kernel);
    add_fault(document, kernel);
    if (failed) {
        section_failed_run(document, failed, kernel);
    } else {
        add_kinship(document, result, kernel);
        add_suspect(document, kernel);
        add_command(document, kernel);
    }
}
