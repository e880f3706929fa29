/* The result of `diff`, built as JSON and printed from that. */
#pragma once

#include "cli/report/errors.h"
#include "verify/compare/arrays.h"

/* A result with no fields yet. Its verdict is "pass" until something that fails is added. */
json_t *diff_report_new(const struct reader *model, const struct reader *candidate,
                        struct limits limits);

void diff_report_add(json_t *report, const struct array *array,
                     const struct comparison *comparison);

/* An array that has no partner of its name and shape; either side may be NULL. */
void diff_report_add_unmatched(json_t *report, const struct array *model,
                               const struct array *candidate);

bool diff_report_passes(const json_t *report);

void diff_report_print(FILE *stream, const json_t *report);
