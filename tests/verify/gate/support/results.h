#pragma once

#include "tests/support/check.h"

/* For a result of the gate, the probes or `judge`. */
#define assert_verdict(result, expected)                                                           \
    cr_assert_eq((result)->judgement.verdict, expected, "%s", (result)->judgement.summary)
