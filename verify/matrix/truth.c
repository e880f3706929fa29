#include "verify/matrix/truth.h"

static struct error *create_gate(struct matrix *matrix)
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
        .initial = &matrix->initial,
    };
    struct case_spec spec = *matrix->spec;
    spec.steps = matrix->reference.steps;
    spec.dt = matrix->reference.first_dt;
    return gate_create(&spec, options, &matrix->gate);
}

struct error *truth_gate(struct matrix *matrix, struct solver *solver,
                         const struct trajectory *trajectory, const struct gate_result **result)
{
    if (!matrix->gate)
        TRY(create_gate(matrix));
    struct gate_course course = {(const double *)trajectory->dts->data, trajectory->dts->len,
                                 .screen = trajectory != &matrix->reference};
    struct gate_result *judged = NULL;
    TRY(gate_follow(matrix->gate, solver, course, &judged));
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
