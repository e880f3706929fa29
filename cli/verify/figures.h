/* The pictures of the HTML report. */
#pragma once

#include "cli/report/words.h"

/* A histogram of ulps for each entry of an object of name → errors_json. */
void figures_histograms(struct document *document, const json_t *fields);

/* The planes of slices_through, with the subdomains' borders. */
void figures_slices(struct document *document, const json_t *slices);

/* What the colours mean. */
void figures_legend(struct document *document);
