#include "verify/matrix/truth.h"

#include "cpu_ref/cpu_solver.h"
#include "verify/checks/checks.h"

static const char *const PARTS[] = {"probes", "gate", "check"};

/* The gate takes fixed steps. An adaptive case is judged on a few steps as long as its first. */
static struct case_spec fixed_case(const struct matrix *matrix)
{
    struct case_spec spec = *matrix->spec;
    spec.steps = spec.dt > 0 ? matrix->reference.steps : MIN(matrix->reference.steps, 2);
    spec.dt = matrix->reference.first_dt;
    spec.end_time = 0;
    return spec;
}

static bool any_may_round(const struct request *request)
{
    return arguments_has(request->arguments, "kernel") ||
           *g_array_index(request->kernels, struct kernel_choice, 0).options;
}

static struct error *create_gate(struct matrix *matrix, const struct case_spec *spec)
{
    GArray *all = matrix->decompositions = g_array_new(false, false, sizeof(struct decomposition));
    for (unsigned i = 0; i < matrix->rows->len; i++) {
        const struct row *row = &g_array_index(matrix->rows, struct row, i);
        if (!row->skipped)
            g_array_append_val(all, row->decomposition);
    }
    struct gate_options options = {
        .cells = matrix->request->truth_cells,
        .decompositions = (const struct decomposition *)all->data,
        .decomposition_count = all->len,
        .screen = any_may_round(matrix->request),
    };
    return gate_create(spec, options, &matrix->gate);
}

static struct error *judge(struct gate *gate, const struct case_spec *spec,
                           struct solver_factory factory, json_t **result)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(solver_open(factory, spec, &solver));
    g_autofree struct gate_result *judged = NULL;
    TRY(gate_judge(gate, solver, &judged));
    *result = gate_json(judged);
    return NULL;
}

struct error *truth_gate(struct matrix *matrix, struct solver_factory factory, json_t **result)
{
    struct case_spec spec = fixed_case(matrix);
    if (!matrix->gate) {
        TRY(create_gate(matrix, &spec));
        /* Even with --no-truth the CPU comes first: a kernel's one bad cell joins the sample only
         * by differing from a solver that has passed. */
        json_auto_t *unreported = NULL;
        if (!matrix->request->truth)
            TRY(judge(matrix->gate, &spec, cpu_reference_factory(), &unreported));
    }
    return judge(matrix->gate, &spec, factory, result);
}

struct error *truth_add_probes(struct matrix *matrix, struct solver_factory factory, json_t *result)
{
    const struct case_spec *spec = matrix->spec;
    if (!matrix->probes)
        TRY(probes_create(spec->order, spec->precision, spec->initial.seed, &matrix->probes));
    g_autofree struct probes_result *probes = NULL;
    g_autofree struct check_result *check = NULL;
    TRY(probes_judge(matrix->probes, factory, &probes));
    json_object_set_new(result, "probes", probes_json(probes));
    if (!*spec->check)
        return NULL;
    TRY(check_run(spec, factory, &check));
    json_object_set_new(result, "check", check_json(check));
    return NULL;
}

bool truth_failed(const json_t *result)
{
    for (size_t i = 0; i < G_N_ELEMENTS(PARTS); i++) {
        const json_t *part = json_object_get(result, PARTS[i]);
        /* A gate that is inconclusive on the case leaves the judgement to the probes. */
        enum verdict tolerated =
            g_str_equal(PARTS[i], "gate") ? VERDICT_INCONCLUSIVE : VERDICT_PASS;
        if (part && verdict_of(part) > tolerated)
            return true;
    }
    return false;
}

json_t *truth_suspect(const json_t *result)
{
    json_t *suspect = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(PARTS) && !suspect; i++)
        suspect = json_object_get(json_object_get(result, PARTS[i]), "suspect");
    return suspect;
}
