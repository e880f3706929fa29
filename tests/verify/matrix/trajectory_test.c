#include <math.h>

#include "core/solver/initial.h"
#include "cpu_ref/cpu_solver.h"
#include "tests/support/check.h"
#include "verify/matrix/trajectory.h"

/* The reference's operations, with one number of its reductions an ulp off. */
struct spoiled_ops {
    struct solver_ops ops;
    const struct solver_ops *sound;
    size_t offset;
};

static struct error *reduce_wrongly(struct solver *solver, enum reduction_scope scope,
                                    struct reduction *reduction)
{
    const struct spoiled_ops *spoiled = (const struct spoiled_ops *)solver->ops;
    TRY(spoiled->sound->reduce(solver, scope, reduction));
    double *value = (double *)((char *)reduction + spoiled->offset);
    *value = *value != 0 ? nextafter(*value, INFINITY) : 0;
    return NULL;
}

static void assert_noticed(const char *dt, size_t offset, const char *words)
{
    const char text[] = "[grid]\ncells = 6\n[scheme]\nsteps = 2\n[initial]\namplitude = 0.1\n";
    struct case_spec spec;
    assert_succeeds(case_parse("case", text, strlen(text), (const char *[]){dt, NULL}, &spec));
    SCOPED(state_free) struct state initial = {0};
    assert_succeeds(initial_create(&spec, box_of_size(spec.cells), &initial));
    struct spoiled_ops spoiled;
    SCOPED(solver_close) struct solver *solver = NULL;
    assert_succeeds(cpu_reference_open(&spec, &solver));
    SCOPED(trajectory_free) struct trajectory model = {0};
    SCOPED(trajectory_free) struct trajectory candidate = {0};
    assert_succeeds(trajectory_run(solver, &initial, &model));
    assert_succeeds(trajectory_run(solver, &initial, &candidate));
    cr_assert_null(trajectory_compare_records(&model, &candidate));

    spoiled = (struct spoiled_ops){*solver->ops, solver->ops, offset};
    spoiled.ops.reduce = reduce_wrongly;
    solver->ops = &spoiled.ops;
    assert_succeeds(trajectory_run(solver, &initial, &candidate));
    g_autofree char *difference = trajectory_compare_records(&model, &candidate);
    cr_assert(difference && strstr(difference, words), "%s", difference);
}

Test(trajectory, one_ulp_in_a_reduction_is_noticed)
{
    assert_noticed("scheme.dt=0.01", offsetof(struct reduction, totals[TOTAL_MAGNETIC]),
                   "at step 2, magnetic_energy is");
    assert_noticed("scheme.dt=0.01", offsetof(struct reduction, peak), "the largest magnitude");
    assert_noticed("scheme.dt=auto", offsetof(struct reduction, limits[LIMIT_VA2]),
                   "at step 0, va2_max is");
}
