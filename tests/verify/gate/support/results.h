/* Reads the results of the gate, the probes and the checks. */
#pragma once

#include "cli/base/output.h"
#include "tests/support/check.h"
#include "verify/gate/verdict.h"

static inline const char *result_text(const json_t *result, const char *key)
{
    const char *text = json_string_value(json_object_get(result, key));
    return text ? text : "(none)";
}

static inline double result_number(const json_t *result, const char *key)
{
    return output_number_value(json_object_get(result, key));
}

#define assert_verdict(result, expected)                                                           \
    cr_assert_eq(verdict_of(result), expected, "%s", json_dumps(result, JSON_COMPACT))
