#include "verify/matrix/verify.h"

#include <inttypes.h>

#include "core/solver/initial.h"
#include "cpu_ref/cpu_solver.h"
#include "verify/matrix/kernel_runs.h"
#include "verify/matrix/truth.h"

static void matrix_free(struct matrix *matrix)
{
    probes_free(&matrix->probes);
    gate_free(&matrix->gate);
    trajectory_free(&matrix->candidate);
    trajectory_free(&matrix->reference);
    state_free(&matrix->initial);
    g_array_unref(matrix->rows);
}

static struct error *run_reference(struct matrix *matrix)
{
    matrix_progress(matrix, "running the CPU reference");
    TRY(initial_create(matrix->spec, box_of_size(matrix->spec->cells), &matrix->initial));
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(cpu_reference_open(matrix->spec, &solver));
    TRY(trajectory_run(solver, &matrix->initial, &matrix->reference));
    if (matrix->reference.collapsed)
        return error_input("%s: on the CPU the adaptive step collapses at step %" PRId64
                           "; verify fewer steps, or lower courant",
                           matrix->spec->name, matrix->reference.steps);
    matrix->result->steps = matrix->reference.steps;
    matrix->result->first_dt = matrix->reference.first_dt;
    return NULL;
}

static struct error *judge_reference(struct matrix *matrix)
{
    matrix_progress(matrix, "judging the CPU reference against the truth");
    struct truth_result truth = {0};
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(cpu_reference_open(matrix->spec, &solver));
    TRY(truth_gate(matrix, solver, &matrix->reference, &truth.gate));
    solver_close(&solver);
    TRY(truth_add_probes(matrix, cpu_reference_factory(), &truth));
    matrix->result->truth = matrix_keep(matrix, g_memdup2(&truth, sizeof truth));
    return NULL;
}

/* 0 if no row can run. */
static int most_devices(const GArray *rows)
{
    int most = 0;
    for (unsigned i = 0; i < rows->len; i++) {
        const struct row *row = &g_array_index(rows, struct row, i);
        most = row->skipped ? most : MAX(most, row->devices);
    }
    return most;
}

int verify_ranks_needed(const struct verify_options *options)
{
    g_autoptr(GArray) rows = rows_create(options, NULL);
    return MAX(most_devices(rows), 1);
}

static struct error *run_all(struct matrix *matrix)
{
    const struct verify_options *options = matrix->options;
    const struct verify_kernel *kernels = &g_array_index(options->kernels, struct verify_kernel, 0);
    if (!most_devices(matrix->rows)) {
        const struct row *rows = &g_array_index(matrix->rows, struct row, 0);
        for (unsigned i = 0; i < matrix->rows->len; i++)
            matrix_skip(matrix, kernels->name, &rows[i], rows[i].skipped);
        /* Strictly, these rows fail as any skipped ones do. */
        return options->strict ? NULL : error_input("nothing could run: %s", rows->skipped);
    }
    for (unsigned k = 0; k < options->kernels->len; k++)
        TRY(kernel_runs_prepare(matrix, &kernels[k]));
    TRY(run_reference(matrix));
    if (options->truth)
        TRY(judge_reference(matrix));
    for (unsigned k = 0; k < options->kernels->len; k++)
        TRY(kernel_runs_add(matrix, &kernels[k]));
    return NULL;
}

static bool all_pass(const struct verify_result *result, bool strict)
{
    bool pass = !(result->truth && truth_failed(result->truth)) && !(strict && result->skip_count);
    for (size_t k = 0; k < result->kernel_count; k++)
        pass &= agreement_passes(result->kernels[k].agreement);
    return pass;
}

struct error *verify_run(const struct verify_options *options, struct team *team,
                         struct verify_result *result)
{
    *result = (struct verify_result){
        .kernels = g_new0(struct kernel_result, options->kernels->len),
        .owned = g_ptr_array_new_with_free_func(g_free),
    };
    SCOPED(matrix_free)
    struct matrix matrix = {
        .options = options,
        .spec = &options->spec,
        .team = team,
        .device = team_ranks(team)->device,
        .rows = rows_create(options, team_ranks(team)),
        .result = result,
    };
    struct error *error = run_all(&matrix);
    if (error)
        result->error = matrix_keep(&matrix, g_strdup(error->message));
    result->verdict = !error && all_pass(result, options->strict) ? VERDICT_PASS : VERDICT_FAIL;
    return error;
}
