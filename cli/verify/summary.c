/* The last line. It starts with what failed, and a pass says what it covers. */
#include "cli/verify/sections.h"

enum { MOST_SKIPS_NAMED = 4 };

static void append_runs(GString *out, const struct verify_report *report, size_t count)
{
    g_string_append_printf(out, " %zu %s run%s", count, device_executor(report->device),
                           count == 1 ? "" : "s");
}

static void append_failure(GString *out, const struct verify_report *report,
                           const struct kernel_result *kernel)
{
    if (kernel_failed_search(kernel)) {
        const struct search_trial *trial = search_last_trial(kernel->search);
        g_string_append_printf(out, "is wrong with %s, on %dx%dx%d cells at order %d in %s",
                               trial->design->about, INT3_PARTS(trial->cells), trial->variant.order,
                               precision_name(trial->variant.precision));
        return;
    }
    const struct probes_result *probes = kernel->truth.probes;
    if (kernel->failures)
        g_string_append_printf(out, "is wrong in %zu of", kernel->failures);
    else if (kernel->agreement == AGREEMENT_UNFINISHED)
        g_string_append(out, "has no verdict after");
    else
        g_string_append_printf(out, "%s, though it passes",
                               kernel->fault ? "faults on another grid"
                               : probes && probes->judgement.verdict != VERDICT_PASS
                                   ? "fails the probes"
                                   : "fails the case's check");
    append_runs(out, report, kernel->run_count);
}

static void append_kernel(GString *out, const struct verify_report *report,
                          const struct kernel_result *kernel)
{
    g_string_append_printf(out, " %s ",
                           g_str_equal(kernel->name, "default") ? "The GPU solver" : kernel->name);
    if (agreement_passes(kernel->agreement)) {
        g_string_append_printf(out, "is %s in",
                               kernel->agreement == AGREEMENT_IDENTICAL
                                   ? "bit-identical to the CPU"
                                   : "within rounding of the truth");
        append_runs(out, report, kernel->run_count);
    } else {
        append_failure(out, report, kernel);
    }
    if (kernel->depends_on_decomposition)
        g_string_append(out, ", and its result depends on the decomposition");
    g_string_append_c(out, '.');
}

static void append_scope(GString *out, const struct kernel_result *kernel)
{
    const struct search_result *search = kernel->search;
    int made = search ? search_trials_made(search) : 0;
    if (!made) {
        g_string_append(out, search ? " No trial of the search could run." : "");
        return;
    }
    g_autofree char *schemes = search_schemes(search);
    g_string_append_printf(out, " It passes %d trial%s at %s", made, made == 1 ? "" : "s", schemes);
    if (search->never_run->len)
        g_string_append_printf(out, ", in which %u of its lines never ran", search->never_run->len);
    g_string_append_c(out, '.');
}

static void append_failures(GString *out, const struct verify_report *report)
{
    const struct verify_result *result = report->result;
    bool brief = result->kernel_count > MOST_KERNELS_IN_FULL;
    size_t count = 0;
    for (const struct kernel_result *kernel = result->kernels;
         kernel < result->kernels + result->kernel_count; kernel++) {
        if (agreement_passes(kernel->agreement))
            continue;
        if (!brief)
            append_kernel(out, report, kernel);
        else if (count++ < MOST_KERNELS_IN_FULL)
            g_string_append_printf(out, "%s %s", count > 1 ? "," : "", kernel->name);
    }
    if (count > MOST_KERNELS_IN_FULL)
        g_string_append_printf(out, " and %zu more", count - MOST_KERNELS_IN_FULL);
    if (count)
        g_string_append(out, count == 1 ? " fails." : " fail.");
}

static void append_passes(GString *out, const struct verify_report *report)
{
    const struct verify_result *result = report->result;
    size_t count = 0;
    for (size_t k = 0; k < result->kernel_count; k++)
        count += agreement_passes(result->kernels[k].agreement);
    if (count && result->kernel_count > MOST_KERNELS_IN_FULL) {
        const struct case_spec *spec = &report->request->options.spec;
        g_string_append_printf(
            out, " %s%zu kernel%s at order %d in %s.", count == result->kernel_count ? "All " : "",
            count, count == 1 ? " passes" : "s pass", spec->order, precision_name(spec->precision));
        return;
    }
    for (size_t k = 0; k < result->kernel_count; k++) {
        if (agreement_passes(result->kernels[k].agreement)) {
            append_kernel(out, report, &result->kernels[k]);
            append_scope(out, &result->kernels[k]);
        }
    }
}

static void append_skips(GString *out, const struct verify_result *result, bool strict)
{
    g_string_append_printf(out, " Skipped: %zu%s", result->skip_count,
                           strict ? ", which --strict forbids:" : "");
    for (size_t i = 0; strict && i < MIN(result->skip_count, MOST_SKIPS_NAMED); i++) {
        const struct skip *skip = &result->skips[i];
        bool named = result->kernel_count > 1;
        g_string_append_printf(out, "%s %s%s%s (%s)", i ? "," : "", named ? skip->kernel : "",
                               named ? " on " : "", skip_words(skip).text, skip->reason);
    }
    if (strict && result->skip_count > MOST_SKIPS_NAMED)
        g_string_append_printf(out, " and %zu more", result->skip_count - MOST_SKIPS_NAMED);
    g_string_append_c(out, '.');
}

char *summary_sentence(const struct verify_report *report)
{
    const struct verify_result *result = report->result;
    bool strict = report->request->options.strict;
    bool cpu_fails = result->truth && truth_failed(result->truth);
    GString *out = g_string_new(result->verdict == VERDICT_PASS ? "PASS:" : "FAIL:");
    if (result->error)
        g_string_append(out, " The verification did not finish.");
    if (cpu_fails)
        g_string_append(out, " The CPU fails against the truth.");
    append_failures(out, report);
    if (result->skip_count && strict)
        append_skips(out, result, true);

    append_passes(out, report);
    if (result->truth && !cpu_fails)
        g_string_append(out, " The CPU passes against the truth.");
    if (result->skip_count && !strict)
        append_skips(out, result, false);
    return g_string_free(out, false);
}
