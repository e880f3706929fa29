/* The options that choose update kernels. */
#pragma once

#include "cli/base/arguments.h"

/* What --kernel, --define, --kernel-options and --block ask for, as a GArray of struct
 * kernel_choice that is never empty. It is the caller's even on failure. */
MUST_USE struct error *kernels_read(const struct arguments *arguments, GArray **kernels);
