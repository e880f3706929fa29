/* The pictures of the HTML report. */
#pragma once

#include "cli/report/words.h"
#include "verify/matrix/result.h"

/* A histogram of ulps for each field. */
void figures_histograms(struct document *document, const struct errors *const fields[FIELD_COUNT]);

/* A run's slices, if it has any, with the subdomains' borders. */
void figures_slices(struct document *document, const struct run_result *run);

/* What the colours mean. */
void figures_legend(struct document *document);
