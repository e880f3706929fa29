/* Error statistics as JSON and as a table. */
#include "verify/compare/errors.h"

#include <string.h>

#include "cli/base/output.h"
#include "verify/compare/errors_bins.h"

static json_t *histogram_json(const struct errors *errors)
{
    json_t *histogram = json_array();
    int64_t cells = 0;
    for (int bin = 0; bin < ERROR_BINS; bin++) {
        cells += errors->bins[bin];
        double top = bin_top(bin);
        bool ends_power =
            isinf(top) ? bin == ERROR_BINS - 1 : (bin - 1) % FINE_SPLIT == 0 || bin > LAST_FINE_BIN;
        if (bin == 0 || (ends_power && cells > 0)) {
            json_array_append_new(histogram, json_pack("{so sI}", "up_to_ulp", output_number(top),
                                                       "cells", (json_int_t)cells));
            cells = 0;
        }
    }
    return histogram;
}

/* As a real even if whole, which keeps the sign of a zero. */
static json_t *value_json(double value)
{
    return isfinite(value) ? json_real(value) : output_number(value);
}

json_t *errors_json_at(const struct errors *errors, json_t *cell)
{
    json_t *json = json_object();
    json_object_set_new(json, "max_ulp", output_number(errors->max_ulp));
    json_object_set_new(json, "median_ulp", output_number(errors_quantile(errors, 0.5)));
    json_object_set_new(json, "p99_ulp", output_number(errors_quantile(errors, 0.99)));
    json_object_set_new(json, "ulp_at_max_absolute", output_number(errors->ulp_at_max_absolute));
    json_object_set_new(json, "max_absolute", output_number(errors->max_absolute));
    json_object_set_new(json, "max_relative", output_number(errors->max_relative));
    json_object_set_new(json, "cells", json_integer(errors->count));
    json_object_set_new(json, "differing", json_integer(errors->differing));
    json_object_set_new(json, "not_finite", json_integer(errors->not_finite));
    json_object_set_new(json, "histogram", histogram_json(errors));
    if (errors->differing > 0)
        json_object_set_new(json, "worst",
                            json_pack("{sO so so}", "cell", cell, "model",
                                      value_json(errors->worst.model), "candidate",
                                      value_json(errors->worst.candidate)));
    json_decref(cell);
    return json;
}

json_t *errors_json(const struct errors *errors, struct box box)
{
    return errors_json_at(
        errors, errors->differing > 0 ? output_int3(box_cell(box, errors->worst.index)) : NULL);
}

struct column {
    const char *key, *title;
    bool count; /* printed in full however large */
};

static const struct column COLUMNS[] = {
    {"max_ulp", "max ulp", false},      {"median_ulp", "median", false},
    {"p99_ulp", "99 %", false},         {"max_absolute", "max abs", false},
    {"max_relative", "max rel", false}, {"differing", "differing", true},
    {"bound_share", "of bound", false},
};

static bool any_has(const json_t *fields, const char *key)
{
    const char *name;
    json_t *field;
    json_object_foreach ((json_t *)fields, name, field) {
        if (json_object_get(field, key))
            return true;
    }
    return false;
}

static void print_number(FILE *stream, const json_t *number, bool count)
{
    double value = output_number_value(number);
    if (!number)
        fprintf(stream, " %10s", "-");
    else if (count || (value == trunc(value) && value < 1e6))
        fprintf(stream, " %10.0f", value);
    else
        fprintf(stream, " %10.3g", value);
}

static void print_worst(FILE *stream, const json_t *field)
{
    const json_t *worst = json_object_get(field, "worst"), *cell = json_object_get(worst, "cell");
    if (!worst)
        return;
    fputs("  (", stream);
    for (size_t axis = 0; axis < json_array_size(cell); axis++)
        fprintf(stream, "%s%" JSON_INTEGER_FORMAT, axis ? ", " : "",
                json_integer_value(json_array_get(cell, axis)));
    fprintf(stream, "): %.17g, %.17g", output_number_value(json_object_get(worst, "model")),
            output_number_value(json_object_get(worst, "candidate")));
    json_int_t not_finite = json_integer_value(json_object_get(field, "not_finite"));
    if (not_finite > 0)
        fprintf(stream, "; %" JSON_INTEGER_FORMAT " not finite", not_finite);
}

void errors_print_table(FILE *stream, const json_t *fields, const char *indent)
{
    const char *name;
    json_t *field;
    int width = (int)strlen("field");
    json_object_foreach ((json_t *)fields, name, field) {
        width = MAX(width, (int)strlen(name));
    }
    size_t columns = G_N_ELEMENTS(COLUMNS) - !any_has(fields, "bound_share");

    fprintf(stream, "%s%-*s", indent, width, "field");
    for (size_t i = 0; i < columns; i++)
        fprintf(stream, " %10s", COLUMNS[i].title);
    fputs(any_has(fields, "worst") ? "  worst cell: model, candidate\n" : "\n", stream);
    json_object_foreach ((json_t *)fields, name, field) {
        fprintf(stream, "%s%-*s", indent, width, name);
        for (size_t i = 0; i < columns; i++)
            print_number(stream, json_object_get(field, COLUMNS[i].key), COLUMNS[i].count);
        print_worst(stream, field);
        fputc('\n', stream);
    }
}
