/* The headers that a user's kernels read, found without compiling them. */
#pragma once

#include "cli/base/arguments.h"

/* The files that each --kernel may include, directly or not, given --kernel-options and --define.
 * Errs towards too many: it follows every branch of an #if, and takes a macro that is a quoted name
 * for an #include. Free the list with g_strfreev. */
char **includes_find(const struct arguments *arguments);
