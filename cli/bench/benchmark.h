/* A whole benchmark, from the survey of the ranks to the reports. */
#pragma once

#include <jansson.h>

#include "cli/bench/options.h"

/* Collective. `baseline` may be NULL. If timing fails or is stopped, what was measured until then
 * is still reported. */
MUST_USE struct error *benchmark_run(struct ranks *ranks, const struct arguments *arguments,
                                     const struct bench_options *options, const json_t *baseline);
