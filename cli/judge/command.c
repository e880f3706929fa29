/* lockstep judge */
#include "cli/base/case_argument.h"
#include "cli/base/output.h"
#include "cli/base/progress.h"
#include "core/base/version.h"
#include "verify/compare/errors.h"
#include "verify/judge/judge.h"

enum { DEFAULT_EVALUATIONS = 300000 };

static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static long long count_of(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static void print_report(FILE *stream, const struct case_spec *spec, const json_t *report)
{
    fprintf(stream, "%s against the truth of %s\n", text_of(report, "result"), spec->name);
    fprintf(stream, "order %d, %s, %lld step%s, %lld of %lld cells\n\n", spec->order,
            precision_name(spec->precision), count_of(report, "steps"), spec->steps == 1 ? "" : "s",
            count_of(report, "cells"), count_of(report, "grid_cells"));
    errors_print_table(stream, json_object_get(report, "fields"), "  ");
    g_autofree char *verdict = g_ascii_strup(text_of(report, "verdict"), -1);
    fprintf(stream, "\n%s: %s\n", verdict, text_of(report, "summary"));
    if (json_object_get(report, "suspect"))
        fprintf(stream, "Most likely %s.\n", text_of(json_object_get(report, "suspect"), "text"));
    if (verdict_of(report) == VERDICT_PASS) {
        fprintf(stream,
                "In the field that is judged best, the bound is %.1g of what the run changed.\n",
                output_number_value(json_object_get(report, "resolution")));
    }
}

static struct error *judge(const struct arguments *arguments)
{
    struct case_spec spec;
    int evaluations = DEFAULT_EVALUATIONS;
    const char *path = arguments_operand(arguments, 1);
    TRY(arguments_int(arguments, "evaluations", 1, INT_MAX, &evaluations));
    TRY(output_check(arguments, "json"));
    TRY(case_argument_read(arguments, &spec));

    json_auto_t *report = NULL;
    progress_show("evaluating the truth");
    struct error *failure = judge_file(&spec, path, evaluations, &report);
    progress_clear();
    TRY(failure);
    json_object_update_new(report,
                           json_pack("{ss si ss so so}", "format", "lockstep-judge", "version", 1,
                                     "lockstep", LOCKSTEP_VERSION, "case", output_string(spec.name),
                                     "result", output_string(path)));
    print_report(output_stream(arguments), &spec, report);
    TRY(output_json(arguments, report));
    if (verdict_of(report) == VERDICT_INCONCLUSIVE) {
        return error_input(
            "%s cannot be judged; use fewer steps if the bound has grown, a longer dt "
            "if little has changed, or double precision",
            spec.name);
    }
    return verdict_of(report) == VERDICT_FAIL ? error_silent(STATUS_MISMATCH) : NULL;
}

const struct command COMMAND_JUDGE = {
    .name = "judge",
    .operands = "CASE RESULT",
    .min_operands = 2,
    .max_operands = 2,
    .summary = "judge another solver's result against the truth",
    .description = "Takes the case through its steps in 127-bit arithmetic, and passes RESULT if "
                   "rounding can explain its distance from that. Where the whole grid would take "
                   "too long, it judges a sample that starts with the cells most likely to be "
                   "wrong. The bound grows with every step, so a few steps judge best.",
    .example = "lockstep judge case.ini step10.npy --set scheme.steps=10",
    .options =
        (const struct option_spec[]){
            OPTION_SET,
            {"evaluations", "N",
             "evaluate the truth at most N times, three per cell and step (default 300000)",
             OPTION_PLAIN},
            {0},
        },
    .run = judge,
};
