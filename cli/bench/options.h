#pragma once

#include "bench/options.h"
#include "cli/base/arguments.h"

MUST_USE struct error *bench_options_read(const struct arguments *arguments,
                                          struct bench_options *options);

/* Safe on zeroed options; fits SCOPED. */
void bench_options_free(struct bench_options *options);
