#include "cli/verify/sections.h"

static void append_kernel(GString *out, const json_t *result, const json_t *kernel)
{
    json_auto_t *runs = entries_of_kernel(result, "runs", kernel);
    size_t count = json_array_size(runs), failed = 0;
    for (size_t i = 0; i < count; i++)
        failed += !has_passed(json_array_get(runs, i));
    const char *name = text_at(kernel, "name"), *agreement = text_at(kernel, "agreement");
    g_string_append_printf(out, " %s ", g_str_equal(name, "default") ? "The GPU solver" : name);
    if (failed)
        g_string_append_printf(out, "is wrong in %zu of %zu", failed, count);
    else if (g_str_equal(agreement, "unfinished"))
        g_string_append_printf(out, "has no verdict after %zu", count);
    else if (!has_passed(kernel))
        g_string_append_printf(out, "fails the probes or a check, though it passes %zu", count);
    else
        g_string_append_printf(out, "is %s in %zu",
                               g_str_equal(agreement, "bit-identical")
                                   ? "bit-identical to the CPU"
                                   : "within rounding of the truth",
                               count);
    g_string_append_printf(out, " %s run%s",
                           text_at(json_object_get(result, "environment"), "executor"),
                           count == 1 ? "" : "s");
    if (json_is_true(json_object_get(kernel, "depends_on_decomposition")))
        g_string_append(out, ", and its result depends on the decomposition");
    g_string_append_c(out, '.');
}

char *summary_sentence(const json_t *result)
{
    GString *out = g_string_new(has_passed(result) ? "PASS:" : "FAIL:");
    const json_t *kernels = json_object_get(result, "kernels"),
                 *truth = json_object_get(result, "truth");
    for (size_t k = 0; k < json_array_size(kernels); k++)
        append_kernel(out, result, json_array_get(kernels, k));
    if (truth)
        g_string_append(out, has_passed(truth) ? " The CPU passes against the truth."
                                               : " The CPU fails against the truth.");
    size_t skipped = json_array_size(json_object_get(result, "skipped"));
    if (skipped)
        g_string_append_printf(out, " Skipped: %zu.", skipped);
    if (json_object_get(result, "error"))
        g_string_append(out, " The verification did not finish.");
    return g_string_free(out, false);
}
