#include "cli/diff/report.h"

#include <inttypes.h>
#include <string.h>

#include "cli/base/output.h"
#include "cli/report/errors.h"
#include "core/base/text.h"

enum { MAX_LISTED_NAMES = 8 };

static const struct {
    const char *key, *words;
} OMISSIONS[] = {
    [OMITTED_TEXT] = {"text", "text"},
    [OMITTED_REFERENCES] = {"references", "references"},
    [OMITTED_DANGLING_LINK] = {"dangling_link", "links to nothing"},
    [OMITTED_DIMENSION] = {"dimension", "dimensions without values"},
    [OMITTED_AUXILIARY] = {"auxiliary", "no part of the state"},
    [OMITTED_UNREADABLE] = {"unreadable", "unreadable"},
};

static const struct array_pair *pair_at(const GArray *pairs, unsigned index)
{
    return &g_array_index(pairs, struct array_pair, index);
}

static const char *pair_name(const struct array_pair *pair)
{
    return (pair->model ? pair->model : pair->candidate)->name;
}

/* Names that differ only in bytes which cannot be shown must not replace each other. */
static void set_apart(json_t *object, const char *name, json_t *value)
{
    g_autofree char *key = g_strdup(name);
    for (size_t number = 2; json_object_get(object, key); number++) {
        g_free(key);
        key = g_strdup_printf("%s (%zu)", name, number);
    }
    json_object_set_new(object, key, value);
}

static json_t *file_json(const struct reader *reader)
{
    json_t *texts = json_array(), *omissions = json_array();
    for (unsigned i = 0; i < reader->omissions->len; i++) {
        const struct omission *omission = &g_array_index(reader->omissions, struct omission, i);
        if (omission->kind == OMITTED_TEXT)
            json_array_append_new(texts, output_string(omission->name));
        json_array_append_new(omissions,
                              json_pack("{so ss so*}", "name", output_string(omission->name),
                                        "kind", OMISSIONS[omission->kind].key, "cause",
                                        omission->cause ? output_string(omission->cause) : NULL));
    }
    return json_pack("{so ss so so sb}", "path", output_string(reader->path), "format",
                     reader->format, "text_not_compared", texts, "not_compared", omissions,
                     "attributes_not_compared", reader->has_attributes);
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

static json_t *field_json(const struct array_pair *pair)
{
    struct comparison comparison;
    diff_comparison(pair, &comparison);
    json_t *field = statistics_json(&comparison.all, &pair->model->shape);
    json_object_set_new(field, "shape", shape_json(pair->model));
    json_object_set_new(field, "precision", json_string(precision_name(comparison.precision)));
    json_object_set_new(field, "outside", json_integer(comparison.outside.count));
    if (comparison.outside.count > 0) {
        json_auto_t *outside = statistics_json(&comparison.outside, &pair->model->shape);
        json_object_set(field, "worst_outside", json_object_get(outside, "worst"));
    }
    json_object_set_new(field, "missing_in_both", json_integer(comparison.missing_in_both));
    json_object_set_new(field, "missing_in_one", json_integer(comparison.missing_in_one));
    if (pair->model->stored_name)
        json_object_set_new(field, "model_dataset", output_string(pair->model->stored_name));
    if (pair->candidate->stored_name)
        json_object_set_new(field, "candidate_dataset",
                            output_string(pair->candidate->stored_name));
    if (pair->shared)
        json_object_set_new(field, "shared_file", output_string(pair->shared->path));
    return field;
}

json_t *diff_json(const struct diff *diff)
{
    json_t *fields = json_object(), *unmatched = json_array();
    for (unsigned i = 0; i < diff->compared->len; i++) {
        g_autofree char *name = g_utf8_make_valid(pair_name(pair_at(diff->compared, i)), -1);
        set_apart(fields, name, field_json(pair_at(diff->compared, i)));
    }
    for (unsigned i = 0; i < diff->unmatched->len; i++) {
        const struct array_pair *pair = pair_at(diff->unmatched, i);
        json_array_append_new(unmatched,
                              json_pack("{so so so}", "field", output_string(pair_name(pair)),
                                        "model_shape", shape_json(pair->model), "candidate_shape",
                                        shape_json(pair->candidate)));
    }
    return json_pack(
        "{ss si ss so so s{so so so} so so}", "format", "lockstep-diff", "version", 1, "verdict",
        diff->verdict == DIFF_PASS ? "pass" : "fail", "model", file_json(diff->model), "candidate",
        file_json(diff->candidate), "limits", "ulp", output_number(diff->limits.ulp), "absolute",
        output_number(diff->limits.absolute), "relative", output_number(diff->limits.relative),
        "fields", fields, "unmatched", unmatched);
}

/* For the start of a line, where it must not read as the verdict. Free it with g_free. */
static char *shown_name(const struct array_pair *pair)
{
    g_autofree char *name = text_line(pair_name(pair));
    bool quoted = *name == ' ' || g_str_has_prefix(name, "PASS") || g_str_has_prefix(name, "FAIL");
    return quoted ? g_strdup_printf("\"%s\"", name) : g_steal_pointer(&name);
}

static void print_omissions(FILE *stream, const struct reader *reader, enum omission_kind kind)
{
    g_autoptr(GString) names = g_string_new("");
    int count = 0;
    for (unsigned i = 0; i < reader->omissions->len; i++) {
        const struct omission *omission = &g_array_index(reader->omissions, struct omission, i);
        if (omission->kind == kind && count++ < MAX_LISTED_NAMES)
            g_string_append_printf(names, "%s\"%s\"", names->len ? ", " : "", omission->name);
    }
    if (count > MAX_LISTED_NAMES)
        g_string_append_printf(names, " and %d more", count - MAX_LISTED_NAMES);
    g_autofree char *line = text_line(names->str);
    if (count > 0)
        fprintf(stream, "%10s not compared (%s): %s\n", "", OMISSIONS[kind].words, line);
}

static void print_renaming(FILE *stream, const struct reader *reader)
{
    const struct array *first = reader->arrays->len ? reader->arrays->pdata[0] : NULL;
    if (!first || !first->stored_name)
        return;
    g_autofree char *stored = text_line(first->stored_name), *name = text_line(first->name);
    fprintf(stream, "%10s %s\"%s\" is read as %s, and so on\n", "",
            reader->stack ? "the first layer of " : "", stored, name);
}

static void print_file(FILE *stream, const char *role, const struct reader *reader)
{
    g_autofree char *path = text_line(reader->path);
    fprintf(stream, "%-10s %s (%s)%s\n", role, path, reader->format,
            reader->has_attributes ? "; attributes are not compared" : "");
    print_renaming(stream, reader);
    for (size_t kind = 0; kind < G_N_ELEMENTS(OMISSIONS); kind++)
        print_omissions(stream, reader, (enum omission_kind)kind);
}

static void print_table(FILE *stream, const struct diff *diff)
{
    json_auto_t *fields = json_object();
    for (unsigned i = 0; i < diff->compared->len; i++) {
        g_autofree char *name = shown_name(pair_at(diff->compared, i));
        set_apart(fields, name, field_json(pair_at(diff->compared, i)));
    }
    errors_print_table(stream, fields, "");
    fputc('\n', stream);
}

static void print_outside(FILE *stream, const char *name, const struct slab *shape,
                          const struct comparison *comparison)
{
    const struct errors *outside = &comparison->outside;
    bool table_says_all = outside->count == comparison->all.differing && shape->rank == 3;
    if (outside->count == 0 || table_says_all)
        return;
    int64_t position[MAX_RANK];
    slab_position(shape, outside->worst.index, position);
    fprintf(stream, "%s: %" PRId64 " of %" PRId64 " fail; the worst is %s[", name, outside->count,
            comparison->all.count, name);
    for (int axis = 0; axis < shape->rank; axis++)
        fprintf(stream, "%s%" PRId64, axis ? ", " : "", position[axis]);
    fprintf(stream, "]: %.17g, %.17g\n", unsigned_nan(outside->worst.model),
            unsigned_nan(outside->worst.candidate));
}

static void print_remarks(FILE *stream, const struct array_pair *pair)
{
    struct comparison comparison;
    diff_comparison(pair, &comparison);
    g_autofree char *name = shown_name(pair);
    print_outside(stream, name, &pair->model->shape, &comparison);
    if (comparison.missing_in_one > 0)
        fprintf(stream, "%s: %" PRId64 " missing or invalid in one file only, shown as nan\n", name,
                comparison.missing_in_one);
    if (comparison.missing_in_both > 0)
        fprintf(stream, "%s: %" PRId64 " missing in both files, and not compared\n", name,
                comparison.missing_in_both);
    if (pair->shared) {
        g_autofree char *path = text_line(pair->shared->path);
        fprintf(stream, "%s: both files read it from %s\n", name, path);
    }
}

static void print_unmatched(FILE *stream, const struct array_pair *pair)
{
    g_autofree char *name = shown_name(pair);
    if (!pair->model || !pair->candidate) {
        fprintf(stream, "%s: missing from the %s\n", name, pair->model ? "candidate" : "model");
        return;
    }
    g_autofree char *model = slab_format(&pair->model->shape),
                    *candidate = slab_format(&pair->candidate->shape);
    fprintf(stream, "%s: shape %s in the model, %s in the candidate\n", name, model, candidate);
}

static char *describe_limits(struct limits limits)
{
    static const char *const KINDS[] = {"ulp", "absolute", "relative"};
    const double values[] = {limits.ulp, limits.absolute, limits.relative};
    GString *text = g_string_new("");
    for (size_t i = 0; i < G_N_ELEMENTS(KINDS); i++) {
        if (values[i] > 0)
            g_string_append_printf(text, "%s%g %s", text->len ? " or " : "", values[i], KINDS[i]);
    }
    return g_string_free(text->len ? text : g_string_append(text, "0 ulp"), false);
}

static void print_verdict(FILE *stream, const struct diff *diff)
{
    g_autofree char *limits = describe_limits(diff->limits);
    switch (diff->verdict) {
    case DIFF_PASS:
        fprintf(stream, "PASS: every value is within %s\n", limits);
        break;
    case DIFF_UNMATCHED:
        fprintf(stream, "FAIL: %u %s no partner of the same name and shape\n", diff->unmatched->len,
                diff->unmatched->len == 1 ? "field has" : "fields have");
        break;
    case DIFF_OUTSIDE:
        fprintf(stream, "FAIL: %" PRId64 " %s %snot %swithin %s\n", diff->outside,
                diff->outside == 1 ? "value is" : "values are",
                diff->missing_in_one > 0 ? "missing or " : "",
                diff->not_finite > 0 ? "finite or not " : "", limits);
    }
}

/* If a whole state found its partner, the rest is likely to be coordinates or the like. */
static void print_hint(FILE *stream, const struct diff *diff)
{
    int fields = 0;
    for (unsigned i = 0; i < diff->compared->len; i++)
        fields += reader_field_index(pair_name(pair_at(diff->compared, i))) != FIELD_COUNT;
    if (diff->unmatched->len == 0 || fields < FIELD_COUNT)
        return;
    fputs("To compare the states alone, add", stream);
    for (enum field field = 0; field < FIELD_COUNT; field++)
        fprintf(stream, " --field %s", field_name(field));
    fputc('\n', stream);
}

void diff_print(FILE *stream, const struct diff *diff)
{
    print_file(stream, "model", diff->model);
    print_file(stream, "candidate", diff->candidate);
    fputc('\n', stream);
    if (diff->compared->len > 0)
        print_table(stream, diff);
    for (unsigned i = 0; i < diff->compared->len; i++)
        print_remarks(stream, pair_at(diff->compared, i));
    for (unsigned i = 0; i < diff->unmatched->len; i++)
        print_unmatched(stream, pair_at(diff->unmatched, i));
    print_hint(stream, diff);
    print_verdict(stream, diff);
}
