/* The part of a report on `verify` that compares kernels. */
#pragma once

#include "cli/report/words.h"

/* The comparison table, if the result has its figures, and where hardware may differ. */
void section_kernels(struct document *document, const json_t *result);
