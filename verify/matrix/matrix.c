#include "verify/matrix/matrix.h"

#include <inttypes.h>

#include "cli/base/output.h"
#include "cli/base/progress.h"
#include "cli/report/provenance.h"
#include "core/solver/initial.h"
#include "cpu_ref/cpu_solver.h"
#include "verify/matrix/kernel_runs.h"
#include "verify/matrix/truth.h"

enum { RESULT_VERSION = 1 };

static void matrix_free(struct matrix *matrix)
{
    probes_free(&matrix->probes);
    gate_free(&matrix->gate);
    g_clear_pointer(&matrix->decompositions, g_array_unref);
    trajectory_free(&matrix->candidate);
    trajectory_free(&matrix->reference);
    state_free(&matrix->initial);
    g_array_unref(matrix->rows);
}

static struct error *run_reference(struct matrix *matrix)
{
    progress_show("running the CPU reference");
    TRY(initial_create(matrix->spec, box_of_size(matrix->spec->cells), &matrix->initial));
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(cpu_reference_open(matrix->spec, &solver));
    TRY(trajectory_run(solver, &matrix->initial, &matrix->reference));
    if (matrix->reference.collapsed)
        return error_input("%s: on the CPU the adaptive step collapses at step %" PRId64
                           "; verify fewer steps, or lower courant",
                           matrix->spec->name, matrix->reference.steps);
    return NULL;
}

static struct error *judge_reference(struct matrix *matrix, json_t *result)
{
    progress_show("judging the CPU reference against the truth");
    json_t *gate = NULL;
    TRY(truth_gate(matrix, cpu_reference_factory(), &gate));
    json_auto_t *truth = json_pack("{so}", "gate", gate);
    TRY(truth_add_probes(matrix, cpu_reference_factory(), truth));
    json_object_update_new(truth,
                           json_pack("{ss sO*}", "verdict", truth_failed(truth) ? "fail" : "pass",
                                     "suspect", truth_suspect(truth)));
    json_object_set(result, "truth", truth);
    return NULL;
}

static bool any_runnable(const GArray *rows)
{
    for (unsigned i = 0; i < rows->len; i++) {
        if (!g_array_index(rows, struct row, i).skipped)
            return true;
    }
    return false;
}

static struct error *run_all(struct matrix *matrix, json_t *result)
{
    const GArray *kernels = matrix->request->kernels;
    const char *const *names = arguments_all(matrix->request->arguments, "kernel");
    if (!any_runnable(matrix->rows)) {
        for (unsigned i = 0; i < matrix->rows->len; i++) {
            const struct row *row = &g_array_index(matrix->rows, struct row, i);
            kernel_runs_skip(result, *names ? *names : "default", row, row->skipped);
        }
        return error_input("nothing could run: %s",
                           g_array_index(matrix->rows, struct row, 0).skipped);
    }
    for (unsigned k = 0; k < kernels->len; k++)
        TRY(kernel_runs_prepare(matrix, &g_array_index(kernels, struct kernel_choice, k)));
    TRY(run_reference(matrix));
    json_object_set_new(json_object_get(result, "case"), "steps",
                        json_integer(matrix->reference.steps));
    if (matrix->request->truth)
        TRY(judge_reference(matrix, result));
    for (unsigned k = 0; k < kernels->len; k++)
        TRY(kernel_runs_add(matrix, &g_array_index(kernels, struct kernel_choice, k),
                            *names ? names[k] : "default", result));
    return NULL;
}

static bool all_pass(const json_t *result)
{
    const json_t *truth = json_object_get(result, "truth"),
                 *kernels = json_object_get(result, "kernels");
    bool pass = !truth || verdict_of(truth) == VERDICT_PASS;
    for (size_t k = 0; k < json_array_size(kernels); k++)
        pass &= verdict_of(json_array_get(kernels, k)) == VERDICT_PASS;
    return pass;
}

struct error *matrix_run(const struct request *request, struct team *team, json_t **result)
{
    SCOPED(matrix_free)
    struct matrix matrix = {
        .request = request,
        .spec = &request->spec,
        .team = team,
        .device = team_ranks(team)->device,
        .rows = request_rows(request, team_ranks(team)),
        .pictures = arguments_has(request->arguments, "html"),
    };
    *result = json_pack("{ss si ss so so s[] s[] s[]}", "format", "lockstep-verify", "version",
                        RESULT_VERSION, "verdict", "fail", "environment",
                        provenance_environment(matrix.device), "case", provenance_case(matrix.spec),
                        "kernels", "runs", "skipped");
    json_object_set_new(json_object_get(*result, "environment"), "schedule_seed",
                        json_integer(request->schedule_seed));
    struct error *error = run_all(&matrix, *result);
    progress_clear();
    if (error)
        json_object_set_new(*result, "error", output_string(error->message));
    else if (all_pass(*result))
        json_object_set_new(*result, "verdict", json_string("pass"));
    return error;
}
