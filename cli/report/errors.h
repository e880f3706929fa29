/* Error statistics as JSON and as a table. */
#pragma once

#include <jansson.h>
#include <math.h>
#include <stdio.h>

#include "verify/gate/judgement.h"

/* {"max_ulp", "median_ulp", "p99_ulp", "ulp_at_max_absolute", "max_absolute", "max_relative",
 *  "cells", "differing", "not_finite", "histogram": [{"up_to_ulp", "cells"}, …], and if any differ
 *  "worst": {"cell": [x, y, z], "model", "candidate"}}. Indices are taken as box_index in `box`. */
json_t *errors_json(const struct errors *errors, struct box box);

/* The same for an array of any shape. `cell` is the worst pair's position; this takes it over. */
json_t *errors_json_at(const struct errors *errors, json_t *cell);

/* Prints the per-field table from an object of name → errors_json. Each line starts with `indent`.
 */
void errors_print_table(FILE *stream, const json_t *fields, const char *indent);

/* The same table of a state's distance from the truth, with each field's share of the bound. */
void errors_print_deviations(FILE *stream, const struct field_deviation fields[FIELD_COUNT],
                             struct box grid, const char *indent);

/* For printing: the sign of a NaN means nothing, and differs between processors. */
static inline double unsigned_nan(double value)
{
    return isnan(value) ? NAN : value;
}
