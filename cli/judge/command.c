/* lockstep judge */
#include <inttypes.h>

#include "cli/base/case_argument.h"
#include "cli/base/output.h"
#include "cli/base/progress.h"
#include "cli/report/errors.h"
#include "cli/report/judgement.h"
#include "core/base/text.h"
#include "core/base/version.h"
#include "verify/judge/judge.h"

enum { DEFAULT_EVALUATIONS = 300000 };

static void print_result(FILE *stream, const struct case_spec *spec, const char *path,
                         const struct judge_result *result)
{
    const struct judgement *judgement = &result->judgement;
    g_autofree char *name = text_line(path), *case_name = text_line(spec->name);
    fprintf(stream, "%s against the truth of %s\n", name, case_name);
    fprintf(stream, "order %d, %s, %" PRId64 " step%s, %" PRId64 " of %" PRId64 " cells\n\n",
            spec->order, precision_name(spec->precision), spec->steps, spec->steps == 1 ? "" : "s",
            result->cells, int3_product(spec->cells));
    errors_print_deviations(stream, result->fields, box_of_size(spec->cells), "  ");
    if (judgement->verdict == VERDICT_PASS && has_many_ulps(result->fields))
        fprintf(stream, "  %s\n", MANY_ULPS);
    g_autofree char *verdict = g_ascii_strup(verdict_name(judgement->verdict), -1);
    fprintf(stream, "\n%s: %s\n", verdict, judgement->summary);
    if (*judgement->suspect.name)
        fprintf(stream, "Most likely %s.\n", judgement->suspect.text);
    if (judgement->verdict == VERDICT_PASS) {
        fprintf(stream,
                "In each field that the run changed, the bound is at most %.1g of the change.\n",
                result->coarsest);
    }
}

static json_t *result_json(const struct case_spec *spec, const char *path,
                           const struct judge_result *result)
{
    json_t *json = judgement_json(&result->judgement);
    joined(json, json_pack("{so so}", "coarsest_resolution", output_number(result->coarsest),
                           "unresolved", field_names_json(result->unresolved)));
    joined(json,
           json_pack("{so* sI sI sI sI so so}", "suspect", suspect_json(&result->judgement.suspect),
                     "cells", (json_int_t)result->cells, "grid_cells",
                     (json_int_t)int3_product(spec->cells), "steps", (json_int_t)spec->steps,
                     "evaluations", (json_int_t)result->evaluations, "resolution",
                     output_number(result->resolution), "fields",
                     deviations_json(result->fields, box_of_size(spec->cells))));
    return joined(json, json_pack("{ss si ss so so}", "format", "lockstep-judge", "version", 1,
                                  "lockstep", LOCKSTEP_VERSION, "case", output_string(spec->name),
                                  "result", output_string(path)));
}

static struct error *judge(const struct arguments *arguments)
{
    struct case_spec spec;
    int evaluations = DEFAULT_EVALUATIONS;
    const char *path = arguments_operand(arguments, 1);
    TRY(arguments_int(arguments, "evaluations", 1, INT_MAX, &evaluations));
    TRY(case_argument_read(arguments, &spec));

    g_autofree struct judge_result *result = NULL;
    progress_show("evaluating the truth");
    struct error *failure = judge_file(&spec, path, evaluations, &result);
    progress_clear();
    TRY(failure);
    print_result(output_stream(arguments), &spec, path, result);
    json_auto_t *json = result_json(&spec, path, result);
    TRY(output_json(arguments, json));
    if (result->judgement.verdict == VERDICT_INCONCLUSIVE) {
        return error_input(
            "%s cannot be judged; use fewer steps if the bound has grown, a longer dt "
            "if little has changed, or double precision",
            spec.name);
    }
    return result->judgement.verdict == VERDICT_FAIL ? error_silent(STATUS_MISMATCH) : NULL;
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
