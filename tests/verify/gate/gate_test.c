#include "verify/gate/gate.h"

#include <math.h>

#include "cpu_ref/cpu_solver.h"
#include "tests/verify/gate/support/plain_solver.h"
#include "tests/verify/gate/support/results.h"

static const struct flaws NO_FLAWS;

static struct case_spec small_case(void)
{
    return (struct case_spec){
        .name = "small",
        .cells = {11, 9, 8},
        .length = {2, 1.8, 1.1},
        .order = 6,
        .dt = 1e-5,
        .steps = 1,
        .physics = {1.4, 2.5, 1.3, 0.8, 0.7, 0.021, 0.034, 0.017, 0.043, 0.3, 0.1},
        .initial = {"random", 1, .amplitude = 1},
    };
}

static struct gate_result *judge_in(struct gate *gate, const struct case_spec *spec,
                                    struct solver_factory factory)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    struct gate_result *result = NULL;
    assert_succeeds(solver_open(factory, spec, &solver));
    assert_succeeds(gate_judge(gate, solver, &result));
    return result;
}

static struct gate_result *judge(const struct case_spec *spec, struct gate_options options,
                                 const struct flaws *flaws)
{
    SCOPED(gate_free) struct gate *gate = NULL;
    assert_succeeds(gate_create(spec, options, &gate));
    return judge_in(gate, spec, flaws ? plain_factory(flaws) : cpu_reference_factory());
}

static void assert_first_failure(const struct gate_result *result, int step, int substep,
                                 struct int3 cell)
{
    assert_verdict(result, VERDICT_FAIL);
    struct finding first = result->judgement.first;
    cr_assert_eq(first.moment.step + 1, step);
    cr_assert_eq(first.moment.substep + 1, substep);
    cr_assert_eq(first.field, FIELD_UY);
    cr_assert(int3_equal(first.cell, cell));
}

Test(gate, a_small_grid_is_judged_whole_in_state_and_right_hand_side)
{
    struct case_spec spec = small_case();
    g_autofree struct gate_result *result = judge(&spec, (struct gate_options){0}, NULL);
    assert_verdict(result, VERDICT_PASS);
    cr_assert_eq(result->cells, 11 * 9 * 8);
    const struct errors *state = &result->fields[QUANTITY_STATE][FIELD_UX].errors;
    double rhs_share = result->fields[QUANTITY_RHS][FIELD_UX].share;
    cr_assert_eq(state->count, SUBSTEPS * 11 * 9 * 8);
    cr_assert_leq(errors_quantile(state, 0.5), 0.5);
    cr_assert(rhs_share > 0 && rhs_share < 1);
}

Test(gate, the_bound_does_not_grow_with_the_steps)
{
    struct case_spec spec = small_case();
    spec.steps = 40;
    struct flaws late = {.blot_from = 40 * SUBSTEPS - 1, .blot_cell = {3, 4, 5}, .blot = 1e-14};
    g_autofree struct gate_result *honest = judge(&spec, (struct gate_options){0}, &NO_FLAWS);
    g_autofree struct gate_result *flawed = judge(&spec, (struct gate_options){0}, &late);
    assert_verdict(honest, VERDICT_PASS);
    assert_first_failure(flawed, 40, 3, late.blot_cell);
}

Test(gate, a_tiny_dt_does_not_hide_a_wrong_term)
{
    struct case_spec spec = small_case();
    spec.dt = 1e-30;
    g_autofree struct gate_result *result =
        judge(&spec, (struct gate_options){0}, &(struct flaws){.term[TERM_LORENTZ] = 1e-11});
    assert_verdict(result, VERDICT_FAIL);
    cr_assert_eq(result->judgement.first.quantity, QUANTITY_RHS);
    cr_assert(strstr(result->judgement.suspect.name, "Lorentz"));
}

Test(gate, honest_solvers_pass_where_exp_is_ill_conditioned_or_values_underflow)
{
    for (int i = 0; i < 6; i++) {
        struct case_spec spec = small_case();
        spec.precision = i % 2;
        bool single = spec.precision == PRECISION_SINGLE;
        if (i / 2 == 0) {
            spec.physics.rho0 = 1e-24;
            spec.physics.cs0 = 1e-4;
        } else {
            spec.physics.heating = spec.physics.cooling = 0;
            spec.initial.amplitude =
                i / 2 == 1 ? (single ? 1e-21 : 1e-160) : (single ? 1e-41 : 1e-315);
        }
        g_autofree struct gate_result *ours =
            judge(&spec, (struct gate_options){.cells = 200}, NULL);
        g_autofree struct gate_result *plain =
            judge(&spec, (struct gate_options){.cells = 200}, &NO_FLAWS);
        assert_verdict(ours, VERDICT_PASS);
        assert_verdict(plain, VERDICT_PASS);
    }
}

Test(gate, a_bound_that_judges_nothing_is_no_pass)
{
    struct case_spec spec = small_case();
    spec.precision = PRECISION_SINGLE;
    spec.physics.heating = spec.physics.cooling = 1e12;
    g_autofree struct gate_result *result = judge(&spec, (struct gate_options){.cells = 100}, NULL);
    assert_verdict(result, VERDICT_INCONCLUSIVE);
    cr_assert(strstr(result->judgement.summary, "too loose"));
}

Test(gate, a_nan_outside_the_sample_fails)
{
    struct case_spec spec = small_case();
    struct flaws flaws = {.blot_from = 2, .blot_cell = {5, 4, 3}, .blot = NAN};
    g_autofree struct gate_result *result = judge(&spec, (struct gate_options){.cells = 1}, &flaws);
    cr_assert_eq(result->cells, 27);
    assert_first_failure(result, 1, 3, flaws.blot_cell);
    cr_assert(strstr(result->judgement.summary, "is NaN"));
}

Test(gate, a_sample_holds_the_corners_of_every_subdomain)
{
    struct case_spec spec = small_case();
    struct decomposition uneven = decomposition_of_parts(spec.cells, (struct int3){3, 2, 2});
    struct gate_options options = {.cells = 1, .decompositions = &uneven, .decomposition_count = 1};
    struct flaws flaws = {.blot_from = 1, .blot_cell = {7, 5, 3}, .blot = 1e-13};
    g_autofree struct gate_result *result = judge(&spec, options, &flaws);
    cr_assert_lt(result->cells, 12 * 27 + 27);
    assert_first_failure(result, 1, 2, flaws.blot_cell);
    cr_assert_str_empty(result->judgement.suspect.name);
}

Test(gate, one_bad_cell_between_the_samples_fails_in_any_step)
{
    struct case_spec spec = small_case();
    spec.steps = 5;
    for (int substep = 0; substep < 5 * SUBSTEPS; substep += 2) {
        struct flaws flaws = {.blot_from = substep, .blot_cell = {5, 4, 3}, .blot = 1e-14};
        g_autofree struct gate_result *result =
            judge(&spec, (struct gate_options){.cells = 1}, &flaws);
        assert_first_failure(result, substep / SUBSTEPS + 1, substep % SUBSTEPS + 1,
                             flaws.blot_cell);
        cr_assert_eq(result->damage.cells, 1);
        cr_assert_eq(result->damage.fields, 1U << FIELD_UY);
    }
}

Test(gate, the_screen_clears_the_cpu_wholly_and_an_honest_solver_nearly)
{
    struct case_spec spec = small_case();
    spec.steps = 3;
    spec.dt = 1e-4;
    for (spec.precision = PRECISION_DOUBLE; spec.precision <= PRECISION_SINGLE; spec.precision++) {
        struct gate_options options = {.cells = 1};
        g_autofree struct gate_result *ours = judge(&spec, options, NULL);
        g_autofree struct gate_result *plain = judge(&spec, options, &NO_FLAWS);
        cr_assert(ours->identical && !plain->identical);
        assert_verdict(plain, VERDICT_PASS);
        cr_assert_lt(plain->doubts, 10 * int3_product(spec.cells) / 20);
        cr_log_info("%d doubts", (int)plain->doubts);
    }
}

Test(gate, a_case_without_a_fixed_dt_is_refused)
{
    struct case_spec spec = small_case();
    struct gate *gate = NULL;
    spec.dt = 0;
    assert_fails(gate_create(&spec, (struct gate_options){0}, &gate), STATUS_BAD_INPUT, "fixed dt");
}
