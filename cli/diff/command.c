#include <float.h>

#include "cli/base/files.h"
#include "cli/base/output.h"
#include "cli/diff/report.h"
#include "core/case/parse.h"

static struct error *read_options(const struct arguments *arguments, struct diff_options *options)
{
    *options = (struct diff_options){
        .model = arguments_operand(arguments, 0),
        .candidate = arguments_operand(arguments, 1),
        .chosen = arguments_all(arguments, "field"),
    };
    TRY(arguments_real(arguments, "max-ulp", 0, DBL_MAX, &options->limits.ulp));
    TRY(arguments_real(arguments, "max-abs", 0, DBL_MAX, &options->limits.absolute));
    TRY(arguments_real(arguments, "max-rel", 0, DBL_MAX, &options->limits.relative));
    const char *shape = arguments_text(arguments, "shape");
    return shape ? error_at(parse_cells(shape, &options->cells), "--shape") : NULL;
}

static struct error *run_diff(const struct arguments *arguments)
{
    struct diff_options options;
    SCOPED(diff_free) struct diff diff = {0};
    TRY(read_options(arguments, &options));
    TRY(diff_open(&options, &diff));
    TRY(files_add_companions(arguments, diff.model));
    TRY(files_add_companions(arguments, diff.candidate));
    TRY(diff_compare(&options, &diff));
    diff_print(output_stream(arguments), &diff);
    json_auto_t *report = diff_json(&diff);
    TRY(output_json(arguments, report));
    return diff.verdict == DIFF_PASS ? NULL : error_silent(STATUS_MISMATCH);
}

static const struct option_spec OPTIONS[] = {
    {"max-ulp", "N", "allow this many ulps of the model's value (default 0)", OPTION_PLAIN},
    {"max-abs", "X", "allow this absolute difference", OPTION_PLAIN},
    {"max-rel", "X", "allow this share of the model's value", OPTION_PLAIN},
    {"field", "NAME", "compare only this field, array or group", OPTION_REPEATS},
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
        "Reads snapshots, .npy, HDF5, NetCDF-4, the Pencil Code's data folders, Astaroth's .mesh "
        "files and "
        "raw binary, of any size. A value passes if it is within any one of the limits. A NaN, an "
        "infinity, a missing field or another shape fails. Where precisions differ, ulps are those "
        "of single precision.",
    .example = "lockstep diff before.h5 after.npy --max-ulp 4 --max-abs 1e-18",
    .options = OPTIONS,
    .run = run_diff,
};
