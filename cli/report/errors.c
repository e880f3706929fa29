#include "cli/report/errors.h"

#include <inttypes.h>
#include <string.h>

#include "cli/base/output.h"

static json_t *histogram_json(const struct errors *errors)
{
    g_autoptr(GArray) bars = errors_histogram(errors);
    json_t *histogram = json_array();
    for (unsigned i = 0; i < bars->len; i++) {
        struct error_bar bar = g_array_index(bars, struct error_bar, i);
        json_array_append_new(histogram,
                              json_pack("{so sI}", "up_to_ulp", output_number(bar.up_to_ulp),
                                        "cells", (json_int_t)bar.count));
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

enum column { MAX_ULP, MEDIAN, P99, MAX_ABSOLUTE, MAX_RELATIVE, DIFFERING, SHARE, COLUMNS };

/* A line of the table. */
struct line {
    const char *name;
    double figures[COLUMNS];
    char *cell; /* of the worst pair, if any differ; printing frees it */
    double model, candidate;
    int64_t not_finite;
};

static void print_line(FILE *stream, const struct line *line, enum column columns)
{
    for (enum column column = 0; column < columns; column++) {
        double value = unsigned_nan(line->figures[column]);
        bool in_full = column == DIFFERING || (value == trunc(value) && value < 1e6);
        fprintf(stream, in_full ? " %10.0f" : " %10.3g", value);
    }
    if (line->cell)
        fprintf(stream, "  (%s): %.17g, %.17g", line->cell, unsigned_nan(line->model),
                unsigned_nan(line->candidate));
    if (line->not_finite > 0)
        fprintf(stream, "; %" PRId64 " not finite", line->not_finite);
    fputc('\n', stream);
}

static void print_lines(FILE *stream, struct line *lines, size_t count, enum column columns,
                        const char *indent)
{
    static const char *const TITLES[COLUMNS] = {"max ulp", "median",    "99 %",    "max abs",
                                                "max rel", "differing", "of bound"};
    int width = (int)strlen("field");
    bool any_differ = false;
    for (size_t i = 0; i < count; i++) {
        width = MAX(width, (int)strlen(lines[i].name));
        any_differ |= lines[i].cell != NULL;
    }
    fprintf(stream, "%s%-*s", indent, width, "field");
    for (enum column column = 0; column < columns; column++)
        fprintf(stream, " %10s", TITLES[column]);
    fputs(any_differ ? "  worst cell: model, candidate\n" : "\n", stream);
    for (size_t i = 0; i < count; i++) {
        fprintf(stream, "%s%-*s", indent, width, lines[i].name);
        print_line(stream, &lines[i], columns);
        g_free(lines[i].cell);
    }
}

void errors_print_deviations(FILE *stream, const struct field_deviation fields[FIELD_COUNT],
                             struct box grid, const char *indent)
{
    struct line lines[FIELD_COUNT];
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        const struct errors *e = &fields[field].errors;
        struct int3 cell = box_cell(grid, e->worst.index);
        lines[field] = (struct line){
            field_name(field),
            {e->max_ulp, errors_quantile(e, 0.5), errors_quantile(e, 0.99), e->max_absolute,
             e->max_relative, (double)e->differing, fields[field].share},
            e->differing ? g_strdup_printf("%d, %d, %d", INT3_PARTS(cell)) : NULL,
            e->worst.model,
            e->worst.candidate,
            e->not_finite,
        };
    }
    print_lines(stream, lines, FIELD_COUNT, COLUMNS, indent);
}

static struct line line_of(const char *name, const json_t *field)
{
    static const char *const KEYS[SHARE] = {"max_ulp",      "median_ulp",   "p99_ulp",
                                            "max_absolute", "max_relative", "differing"};
    const json_t *worst = json_object_get(field, "worst"), *cell = json_object_get(worst, "cell");
    struct line line = {
        .name = name,
        .model = output_number_value(json_object_get(worst, "model")),
        .candidate = output_number_value(json_object_get(worst, "candidate")),
        .not_finite = json_integer_value(json_object_get(field, "not_finite")),
    };
    for (enum column column = 0; column < SHARE; column++)
        line.figures[column] = output_number_value(json_object_get(field, KEYS[column]));
    if (worst) {
        g_autofree char *list = json_dumps(cell, 0);
        line.cell = g_strndup(list + 1, strlen(list) - 2); /* without the brackets */
    }
    return line;
}

void errors_print_table(FILE *stream, const json_t *fields, const char *indent)
{
    g_autofree struct line *lines = g_new(struct line, json_object_size(fields));
    size_t count = 0;
    const char *name;
    json_t *field;
    json_object_foreach ((json_t *)fields, name, field)
        lines[count++] = line_of(name, field);
    print_lines(stream, lines, count, SHARE, indent);
}
