/* Clang 14's analyzer ignores returns_nonnull, and so follows paths on which a
 * function fails and yet returns no error. .clang-tidy puts this ahead of every file. */
#pragma once

#ifndef __CUDA__
#include "core/base/error.h"

static inline struct error *analyzer_not_null(struct error *error)
{
    if (!error)
        __builtin_unreachable();
    return error;
}

#undef error_input
#undef error_environment
#define error_input(...) analyzer_not_null(error_new(STATUS_BAD_INPUT, __VA_ARGS__))
#define error_environment(...) analyzer_not_null(error_new(STATUS_ENVIRONMENT, __VA_ARGS__))
#endif
