#include "verify/gate/verdict.h"

#include <glib.h>

const char *verdict_name(enum verdict verdict)
{
    static const char *const NAMES[] = {"pass", "inconclusive", "fail"};
    return NAMES[verdict];
}

enum verdict verdict_of(const json_t *result)
{
    const char *name = json_string_value(json_object_get(result, "verdict"));
    enum verdict verdict = VERDICT_PASS;
    while (verdict < VERDICT_FAIL && g_strcmp0(name, verdict_name(verdict)) != 0)
        verdict++;
    return verdict;
}
