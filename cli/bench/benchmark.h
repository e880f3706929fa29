/* A whole benchmark, from the survey of the ranks to the reports. */
#pragma once

#include <jansson.h>

#include "bench/request.h"

/* Collective. `baseline` may be NULL. If timing fails or is stopped, what was measured until then
 * is still reported. */
MUST_USE struct error *benchmark_run(struct ranks *ranks, const struct bench_request *request,
                                     const json_t *baseline);
