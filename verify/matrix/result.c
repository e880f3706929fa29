#include "verify/matrix/result.h"

bool truth_failed(const struct truth_result *truth)
{
    return (truth->gate && truth->gate->judgement.verdict == VERDICT_FAIL) ||
           (truth->probes && truth->probes->judgement.verdict != VERDICT_PASS) ||
           (truth->check && truth->check->verdict != VERDICT_PASS);
}

const struct suspect *truth_suspect(const struct truth_result *truth)
{
    if (truth->probes && *truth->probes->judgement.suspect.name)
        return &truth->probes->judgement.suspect;
    if (truth->gate && *truth->gate->judgement.suspect.name)
        return &truth->gate->judgement.suspect;
    return NULL;
}

void verify_result_free(struct verify_result *result)
{
    for (size_t k = 0; k < result->kernel_count; k++) {
        g_free(result->kernels[k].runs);
        search_result_free(result->kernels[k].search);
    }
    g_free(result->kernels);
    g_free(result->skips);
    g_clear_pointer(&result->owned, g_ptr_array_unref);
    *result = (struct verify_result){0};
}
