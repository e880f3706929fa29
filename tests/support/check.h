/* Assertions on functions that return a struct error. */
#pragma once

#include <criterion/criterion.h>
#include <string.h>

#include "core/base/error.h"

#define assert_succeeds(call)                                                                      \
    do {                                                                                           \
        struct error *outcome_ = (call);                                                           \
        cr_assert_null(outcome_, "%s: %s", #call, outcome_ ? outcome_->message : "");              \
    } while (0)

/* The call fails with `expected` status, and `words` are in its message. */
#define assert_fails(call, expected, words)                                                        \
    do {                                                                                           \
        struct error *outcome_ = (call);                                                           \
        cr_assert(outcome_ && outcome_->status == (expected) && strstr(outcome_->message, words),  \
                  "%s: %s", #call, outcome_ ? outcome_->message : "succeeded");                    \
        error_free(outcome_);                                                                      \
    } while (0)
