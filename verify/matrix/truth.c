#include "verify/matrix/truth.h"

#include "cpu_ref/cpu_solver.h"

/* The gate takes fixed steps. An adaptive case is judged on a few steps as long as its first. */
static struct case_spec fixed_case(const struct matrix *matrix)
{
    struct case_spec spec = *matrix->spec;
    spec.steps = spec.dt > 0 ? matrix->reference.steps : MIN(matrix->reference.steps, 2);
    spec.dt = matrix->reference.first_dt;
    spec.end_time = 0;
    return spec;
}

static struct error *create_gate(struct matrix *matrix, const struct case_spec *spec)
{
    g_autoptr(GArray) all = g_array_new(false, false, sizeof(struct decomposition));
    for (unsigned i = 0; i < matrix->rows->len; i++) {
        const struct row *row = &g_array_index(matrix->rows, struct row, i);
        if (!row->skipped)
            g_array_append_val(all, row->decomposition);
    }
    struct gate_options options = {
        .cells = matrix->options->truth_cells,
        .decompositions = (const struct decomposition *)all->data,
        .decomposition_count = all->len,
        .screen = any_kernel_may_round(matrix->options),
    };
    return gate_create(spec, options, &matrix->gate);
}

static struct error *judge(struct gate *gate, const struct case_spec *spec,
                           struct solver_factory factory, struct gate_result **result)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(solver_open(factory, spec, &solver));
    return gate_judge(gate, solver, result);
}

struct error *truth_gate(struct matrix *matrix, struct solver_factory factory,
                         const struct gate_result **result)
{
    struct case_spec spec = fixed_case(matrix);
    if (!matrix->gate) {
        TRY(create_gate(matrix, &spec));
        /* The CPU comes first even if it is not to be judged: a kernel's one bad cell joins the
         * sample only by differing from a solver that has passed. */
        g_autofree struct gate_result *unreported = NULL;
        if (!matrix->options->truth)
            TRY(judge(matrix->gate, &spec, cpu_reference_factory(), &unreported));
    }
    struct gate_result *judged = NULL;
    TRY(judge(matrix->gate, &spec, factory, &judged));
    *result = matrix_keep(matrix, judged);
    return NULL;
}

struct error *truth_add_probes(struct matrix *matrix, struct solver_factory factory,
                               struct truth_result *truth)
{
    const struct case_spec *spec = matrix->spec;
    if (!matrix->probes)
        TRY(probes_create(spec->order, spec->precision, spec->initial.seed, &matrix->probes));
    struct probes_result *probes = NULL;
    TRY(probes_judge(matrix->probes, factory, &probes));
    truth->probes = matrix_keep(matrix, probes);
    struct check_result *check = NULL;
    if (*spec->check)
        TRY(check_run(spec, factory, &check));
    truth->check = matrix_keep(matrix, check);
    return NULL;
}
