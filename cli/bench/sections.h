/* The experiments' parts of a report. */
#pragma once

#include "bench/benchmark.h"
#include "cli/report/document.h"

/* A heading, a plot, a table and what was skipped; nothing if the result lacks the experiment. */
void section_experiment(struct document *document, const struct bench_result *result,
                        enum experiment experiment);
