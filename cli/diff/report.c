#include "cli/diff/report.h"

#include <string.h>

#include "cli/base/output.h"

static json_t *file_json(const struct reader *reader)
{
    json_t *texts = json_array();
    for (unsigned i = 0; i < reader->texts->len; i++)
        json_array_append_new(texts, output_string(reader->texts->pdata[i]));
    return json_pack("{so ss so}", "path", output_string(reader->path), "format", reader->format,
                     "text_not_compared", texts);
}

json_t *diff_report_new(const struct reader *model, const struct reader *candidate,
                        struct limits limits)
{
    return json_pack("{ss si ss so so s{so so so} s{} s[]}", "format", "lockstep-diff", "version",
                     1, "verdict", "pass", "model", file_json(model), "candidate",
                     file_json(candidate), "limits", "ulp", output_number(limits.ulp), "absolute",
                     output_number(limits.absolute), "relative", output_number(limits.relative),
                     "fields", "unmatched");
}

static json_t *list_json(const int64_t *values, int count, bool reversed)
{
    json_t *list = json_array();
    for (int i = 0; i < count; i++)
        json_array_append_new(list, json_integer(values[reversed ? count - 1 - i : i]));
    return list;
}

static json_t *shape_json(const struct array *array)
{
    return array ? list_json(array->shape.count, array->shape.rank, false) : json_null();
}

/* A cell is x first, and an index is as NumPy takes it. */
static json_t *statistics_json(const struct errors *errors, const struct slab *shape)
{
    int64_t position[MAX_RANK] = {0};
    if (errors->differing > 0)
        slab_position(shape, errors->worst.index, position);
    json_t *json = errors_json_at(errors, list_json(position, shape->rank, true));
    if (errors->differing > 0)
        json_object_set_new(json_object_get(json, "worst"), "index",
                            list_json(position, shape->rank, false));
    return json;
}

void diff_report_add(json_t *report, const struct array *array, const struct comparison *comparison)
{
    json_t *field = statistics_json(&comparison->all, &array->shape);
    json_object_set_new(field, "shape", shape_json(array));
    json_object_set_new(field, "precision", json_string(precision_name(comparison->precision)));
    json_object_set_new(field, "outside", json_integer(comparison->outside.count));
    if (comparison->outside.count > 0) {
        json_auto_t *outside = statistics_json(&comparison->outside, &array->shape);
        json_object_set(field, "worst_outside", json_object_get(outside, "worst"));
        json_object_set_new(report, "verdict", json_string("fail"));
    }
    g_autofree char *name = g_utf8_make_valid(array->name, -1);
    json_object_set_new(json_object_get(report, "fields"), name, field);
}

void diff_report_add_unmatched(json_t *report, const struct array *model,
                               const struct array *candidate)
{
    json_array_append_new(json_object_get(report, "unmatched"),
                          json_pack("{so so so}", "field",
                                    output_string((model ? model : candidate)->name), "model_shape",
                                    shape_json(model), "candidate_shape", shape_json(candidate)));
    json_object_set_new(report, "verdict", json_string("fail"));
}

static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static double number_of(const json_t *object, const char *key)
{
    return output_number_value(json_object_get(object, key));
}

static char *list_of(const json_t *object, const char *key)
{
    return json_dumps(json_object_get(object, key), JSON_EMBED);
}

bool diff_report_passes(const json_t *report)
{
    return strcmp(text_of(report, "verdict"), "pass") == 0;
}

static void print_file(FILE *stream, const json_t *report, const char *role)
{
    const json_t *file = json_object_get(report, role);
    g_autofree char *texts = list_of(file, "text_not_compared");
    fprintf(stream, "%-10s %s (%s)%s%s\n", role, text_of(file, "path"), text_of(file, "format"),
            texts && *texts ? "; text is not compared: " : "", texts ? texts : "");
}

static void print_unmatched(FILE *stream, const json_t *entry)
{
    g_autofree char *model = list_of(entry, "model_shape"),
                    *candidate = list_of(entry, "candidate_shape");
    if (model && candidate)
        fprintf(stream, "%s: shape (%s) in the model, (%s) in the candidate\n",
                text_of(entry, "field"), model, candidate);
    else
        fprintf(stream, "%s: missing from the %s\n", text_of(entry, "field"),
                model ? "candidate" : "model");
}

static void print_outside(FILE *stream, const char *name, const json_t *field)
{
    const json_t *worst = json_object_get(field, "worst_outside");
    bool table_says_all = number_of(field, "outside") == number_of(field, "differing") &&
                          json_array_size(json_object_get(field, "shape")) == 3;
    if (!worst || table_says_all)
        return;
    g_autofree char *index = list_of(worst, "index");
    fprintf(stream, "%s: %.0f of %.0f fail; the worst is %s[%s]: %.17g, %.17g\n", name,
            number_of(field, "outside"), number_of(field, "cells"), name, index,
            number_of(worst, "model"), number_of(worst, "candidate"));
}

static char *describe_limits(const json_t *limits)
{
    static const char *const KINDS[] = {"ulp", "absolute", "relative"};
    GString *text = g_string_new("");
    for (size_t i = 0; i < G_N_ELEMENTS(KINDS); i++) {
        if (number_of(limits, KINDS[i]) > 0)
            g_string_append_printf(text, "%s%g %s", text->len ? " or " : "",
                                   number_of(limits, KINDS[i]), KINDS[i]);
    }
    return g_string_free(text->len ? text : g_string_append(text, "0 ulp"), false);
}

static void print_verdict(FILE *stream, const json_t *report, double outside, double not_finite)
{
    g_autofree char *limits = describe_limits(json_object_get(report, "limits"));
    size_t unmatched = json_array_size(json_object_get(report, "unmatched"));
    if (diff_report_passes(report))
        fprintf(stream, "PASS: every value is within %s\n", limits);
    else if (unmatched > 0)
        fprintf(stream, "FAIL: %zu %s no partner of the same name and shape\n", unmatched,
                unmatched == 1 ? "field has" : "fields have");
    else
        fprintf(stream, "FAIL: %.0f %s not %swithin %s\n", outside,
                outside == 1 ? "value is" : "values are", not_finite > 0 ? "finite or not " : "",
                limits);
}

void diff_report_print(FILE *stream, const json_t *report)
{
    json_t *fields = json_object_get(report, "fields"),
           *unmatched = json_object_get(report, "unmatched"), *field;
    print_file(stream, report, "model");
    print_file(stream, report, "candidate");
    fputc('\n', stream);
    if (json_object_size(fields) > 0) {
        errors_print_table(stream, fields, "");
        fputc('\n', stream);
    }
    const char *name;
    double outside = 0, not_finite = 0;
    json_object_foreach (fields, name, field) {
        print_outside(stream, name, field);
        outside += number_of(field, "outside");
        not_finite += number_of(field, "not_finite");
    }
    for (size_t i = 0; i < json_array_size(unmatched); i++)
        print_unmatched(stream, json_array_get(unmatched, i));
    print_verdict(stream, report, outside, not_finite);
}
