/* The experiments' parts of a report. */
#pragma once

#include <jansson.h>

#include "bench/options.h"
#include "cli/report/document.h"

/* A heading, a plot, a table and what was skipped; nothing if the result lacks the experiment. */
void section_experiment(struct document *document, const json_t *result,
                        enum experiment experiment);
