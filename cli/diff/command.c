#include <float.h>

#include "cli/base/output.h"
#include "cli/diff/report.h"
#include "core/base/suggest.h"
#include "core/case/parse.h"

struct diff {
    struct reader *model, *candidate;
    struct limits limits;
    const char *const *chosen; /* names of fields; all if there are none */
    json_t *report;
    int64_t compared; /* values */
};

static void diff_close(struct diff *diff)
{
    reader_close(&diff->model);
    reader_close(&diff->candidate);
    json_decref(diff->report);
}

static struct error *read_limits(const struct arguments *arguments, struct limits *limits)
{
    TRY(arguments_real(arguments, "max-ulp", 0, DBL_MAX, &limits->ulp));
    TRY(arguments_real(arguments, "max-abs", 0, DBL_MAX, &limits->absolute));
    return arguments_real(arguments, "max-rel", 0, DBL_MAX, &limits->relative);
}

/* The size of the reader's first grid, else zero. */
static struct int3 grid_of(const struct reader *reader)
{
    for (unsigned i = 0; reader && i < reader->arrays->len; i++) {
        const struct slab *shape = &((struct array *)reader->arrays->pdata[i])->shape;
        if (shape->rank == 3 &&
            MAX(shape->count[0], MAX(shape->count[1], shape->count[2])) <= MAX_AXIS_CELLS)
            return slab_box(shape).high;
    }
    return int3_all(0);
}

/* A file that does not record its grid has that of --shape, or else the other file's. */
static struct error *open_files(const struct arguments *arguments, struct diff *diff)
{
    const char *model = arguments_operand(arguments, 0),
               *candidate = arguments_operand(arguments, 1);
    const char *shape = arguments_text(arguments, "shape");
    struct int3 cells = {0};
    if (shape)
        TRY(error_at(parse_cells(shape, &cells), "--shape"));
    SCOPED(error_clear) struct error *first_try = reader_open(model, cells, &diff->model);
    struct error *error =
        reader_open(candidate, shape ? cells : grid_of(diff->model), &diff->candidate);
    if (!first_try)
        return error;
    if (error || shape)
        return error_first(g_steal_pointer(&first_try), error);
    return reader_open(model, grid_of(diff->candidate), &diff->model);
}

static struct error *check_chosen(const struct diff *diff)
{
    for (const char *const *name = diff->chosen; *name; name++) {
        if (reader_find(diff->model, *name) || reader_find(diff->candidate, *name))
            continue;
        g_autofree const char **known =
            (const char **)g_hash_table_get_keys_as_array(diff->model->by_name, NULL);
        const char *near = suggest_nearest(*name, known);
        if (near)
            return error_input("--field %s: neither file has it; did you mean \"%s\"?", *name,
                               near);
        return error_input("--field %s: neither file has it; leave --field out to see them all",
                           *name);
    }
    return NULL;
}

static struct error *compare_pair(struct diff *diff, const struct array *model,
                                  const struct array *candidate)
{
    if (*diff->chosen && !g_strv_contains(diff->chosen, (model ? model : candidate)->name))
        return NULL;
    if (!model || !candidate || !slab_same_counts(&model->shape, &candidate->shape)) {
        diff_report_add_unmatched(diff->report, model, candidate);
        return NULL;
    }
    struct comparison comparison;
    TRY(compare_arrays((struct array_source){diff->model, model},
                       (struct array_source){diff->candidate, candidate}, diff->limits,
                       &comparison));
    diff_report_add(diff->report, model, &comparison);
    diff->compared += comparison.all.count;
    return NULL;
}

static struct error *compare_files(struct diff *diff)
{
    const GPtrArray *models = diff->model->arrays, *candidates = diff->candidate->arrays;
    bool unnamed =
        reader_find(diff->model, UNNAMED_ARRAY) || reader_find(diff->candidate, UNNAMED_ARRAY);
    if (unnamed && models->len == 1 && candidates->len == 1)
        return compare_pair(diff, models->pdata[0], candidates->pdata[0]);
    for (unsigned i = 0; i < models->len; i++) {
        const struct array *model = models->pdata[i];
        TRY(compare_pair(diff, model, reader_find(diff->candidate, model->name)));
    }
    for (unsigned i = 0; i < candidates->len; i++) {
        const struct array *candidate = candidates->pdata[i];
        if (!reader_find(diff->model, candidate->name))
            TRY(compare_pair(diff, NULL, candidate));
    }
    return NULL;
}

static struct error *run_diff(const struct arguments *arguments)
{
    SCOPED(diff_close) struct diff diff = {.chosen = arguments_all(arguments, "field")};
    TRY(read_limits(arguments, &diff.limits));
    TRY(open_files(arguments, &diff));
    TRY(check_chosen(&diff));
    diff.report = diff_report_new(diff.model, diff.candidate, diff.limits);
    TRY(compare_files(&diff));
    bool passes = diff_report_passes(diff.report);
    if (passes && diff.compared == 0)
        return error_input("%s and %s hold no values to compare", diff.model->path,
                           diff.candidate->path);
    diff_report_print(output_stream(arguments), diff.report);
    TRY(output_json(arguments, diff.report));
    return passes ? NULL : error_silent(STATUS_MISMATCH);
}

static const struct option_spec OPTIONS[] = {
    {"max-ulp", "N", "allow this many ulps of the model's value (default 0)", OPTION_PLAIN},
    {"max-abs", "X", "allow this absolute difference", OPTION_PLAIN},
    {"max-rel", "X", "allow this share of the model's value", OPTION_PLAIN},
    {"field", "NAME", "compare only this field or array", OPTION_REPEATS},
    {"shape", "NXxNYxNZ", "the grid of raw and .mesh files (default: the other file's)",
     OPTION_PLAIN},
    {0},
};

const struct command COMMAND_DIFF = {
    .name = "diff",
    .operands = "MODEL CANDIDATE",
    .min_operands = 2,
    .max_operands = 2,
    .summary = "compare two states or arrays, field by field",
    .description =
        "Reads snapshots, .npy, HDF5, the Pencil Code's data folders, Astaroth's .mesh files and "
        "raw binary, of any size. A value passes if it is within any one of the limits. A NaN, an "
        "infinity, a missing field or another shape fails. Where precisions differ, ulps are those "
        "of single precision.",
    .example = "lockstep diff before.h5 after.npy --max-ulp 4 --max-abs 1e-18",
    .options = OPTIONS,
    .run = run_diff,
};
