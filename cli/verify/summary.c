#include "cli/verify/sections.h"

enum { MOST_SKIPS_NAMED = 4 };

static void append_kernel(GString *out, const struct kernel_result *kernel, const char *executor)
{
    size_t count = kernel->run_count;
    g_string_append_printf(out, " %s ",
                           g_str_equal(kernel->name, "default") ? "The GPU solver" : kernel->name);
    if (kernel->failures)
        g_string_append_printf(out, "is wrong in %zu of %zu", kernel->failures, count);
    else if (kernel->agreement == AGREEMENT_UNFINISHED)
        g_string_append_printf(out, "has no verdict after %zu", count);
    else if (kernel->agreement == AGREEMENT_WRONG)
        g_string_append_printf(out, "fails the probes or a check, though it passes %zu", count);
    else
        g_string_append_printf(out, "is %s in %zu",
                               kernel->agreement == AGREEMENT_IDENTICAL
                                   ? "bit-identical to the CPU"
                                   : "within rounding of the truth",
                               count);
    g_string_append_printf(out, " %s run%s", executor, count == 1 ? "" : "s");
    if (kernel->depends_on_decomposition)
        g_string_append(out, ", and its result depends on the decomposition");
    g_string_append_c(out, '.');
}

static void append_skips(GString *out, const struct verify_result *result)
{
    g_string_append(out, ", which --strict forbids:");
    for (size_t i = 0; i < MIN(result->skip_count, MOST_SKIPS_NAMED); i++) {
        const struct skip *skip = &result->skips[i];
        bool named = result->kernel_count > 1;
        g_string_append_printf(out, "%s %s%s%s (%s)", i ? "," : "", named ? skip->kernel : "",
                               named ? " on " : "", skip_words(skip).text, skip->reason);
    }
    if (result->skip_count > MOST_SKIPS_NAMED)
        g_string_append_printf(out, " and %zu more", result->skip_count - MOST_SKIPS_NAMED);
}

char *summary_sentence(const struct verify_report *report)
{
    const struct verify_result *result = report->result;
    GString *out = g_string_new(result->verdict == VERDICT_PASS ? "PASS:" : "FAIL:");
    for (size_t k = 0; k < result->kernel_count; k++)
        append_kernel(out, &result->kernels[k], device_executor(report->device));
    if (result->truth)
        g_string_append_printf(out, " The CPU %s against the truth.",
                               truth_failed(result->truth) ? "fails" : "passes");
    if (result->skip_count) {
        g_string_append_printf(out, " Skipped: %zu", result->skip_count);
        if (report->request->options.strict)
            append_skips(out, result);
        g_string_append_c(out, '.');
    }
    if (result->error)
        g_string_append(out, " The verification did not finish.");
    return g_string_free(out, false);
}
