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

static json_t *judge_in(struct gate *gate, const struct case_spec *spec,
                        struct solver_factory factory)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    json_t *result = NULL;
    assert_succeeds(solver_open(factory, spec, &solver));
    assert_succeeds(gate_judge(gate, solver, &result));
    return result;
}

static json_t *judge(const struct case_spec *spec, struct gate_options options,
                     const struct flaws *flaws)
{
    SCOPED(gate_free) struct gate *gate = NULL;
    assert_succeeds(gate_create(spec, options, &gate));
    return judge_in(gate, spec, flaws ? plain_factory(flaws) : cpu_reference_factory());
}

static void assert_first_failure(const json_t *result, int step, int substep, struct int3 cell)
{
    assert_verdict(result, VERDICT_FAIL);
    const json_t *first = json_object_get(result, "first");
    json_auto_t *expected = output_int3(cell);
    cr_assert_eq(result_number(first, "step"), step);
    cr_assert_eq(result_number(first, "substep"), substep);
    cr_assert_str_eq(result_text(first, "field"), "uy");
    cr_assert(json_equal(json_object_get(first, "cell"), expected));
}

Test(gate, a_small_grid_is_judged_whole_in_state_and_right_hand_side)
{
    struct case_spec spec = small_case();
    json_auto_t *result = judge(&spec, (struct gate_options){0}, NULL);
    assert_verdict(result, VERDICT_PASS);
    cr_assert_eq(result_number(result, "cells"), 11 * 9 * 8);
    const json_t *state = json_object_get(json_object_get(result, "state"), "ux");
    const json_t *rhs = json_object_get(json_object_get(result, "rhs"), "ux");
    cr_assert_eq(result_number(state, "cells"), SUBSTEPS * 11 * 9 * 8);
    cr_assert_leq(result_number(state, "median_ulp"), 0.5);
    cr_assert(result_number(rhs, "bound_share") > 0 && result_number(rhs, "bound_share") < 1);
}

Test(gate, the_bound_does_not_grow_with_the_steps)
{
    struct case_spec spec = small_case();
    spec.steps = 40;
    struct flaws late = {.blot_from = 40 * SUBSTEPS - 1, .blot_cell = {3, 4, 5}, .blot = 1e-14};
    json_auto_t *honest = judge(&spec, (struct gate_options){0}, &NO_FLAWS);
    json_auto_t *flawed = judge(&spec, (struct gate_options){0}, &late);
    assert_verdict(honest, VERDICT_PASS);
    assert_first_failure(flawed, 40, 3, late.blot_cell);
}

Test(gate, a_tiny_dt_does_not_hide_a_wrong_term)
{
    struct case_spec spec = small_case();
    spec.dt = 1e-30;
    json_auto_t *result =
        judge(&spec, (struct gate_options){0}, &(struct flaws){.term[TERM_LORENTZ] = 1e-11});
    assert_verdict(result, VERDICT_FAIL);
    cr_assert_str_eq(result_text(json_object_get(result, "first"), "quantity"), "rhs");
    cr_assert(strstr(result_text(json_object_get(result, "suspect"), "name"), "Lorentz"));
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
        json_auto_t *ours = judge(&spec, (struct gate_options){.cells = 200}, NULL);
        json_auto_t *plain = judge(&spec, (struct gate_options){.cells = 200}, &NO_FLAWS);
        assert_verdict(ours, VERDICT_PASS);
        assert_verdict(plain, VERDICT_PASS);
    }
}

Test(gate, a_bound_that_judges_nothing_is_no_pass)
{
    struct case_spec spec = small_case();
    spec.precision = PRECISION_SINGLE;
    spec.physics.heating = spec.physics.cooling = 1e12;
    json_auto_t *result = judge(&spec, (struct gate_options){.cells = 100}, NULL);
    assert_verdict(result, VERDICT_INCONCLUSIVE);
    cr_assert(strstr(result_text(result, "summary"), "too loose"));
}

Test(gate, a_nan_outside_the_sample_fails)
{
    struct case_spec spec = small_case();
    struct flaws flaws = {.blot_from = 2, .blot_cell = {5, 4, 3}, .blot = NAN};
    json_auto_t *result = judge(&spec, (struct gate_options){.cells = 1}, &flaws);
    cr_assert_eq(result_number(result, "cells"), 27);
    assert_first_failure(result, 1, 3, flaws.blot_cell);
    cr_assert(strstr(result_text(result, "summary"), "is NaN"));
}

Test(gate, a_sample_holds_the_corners_of_every_subdomain)
{
    struct case_spec spec = small_case();
    struct decomposition uneven = decomposition_of_parts(spec.cells, (struct int3){3, 2, 2});
    struct gate_options options = {.cells = 1, .decompositions = &uneven, .decomposition_count = 1};
    struct flaws flaws = {.blot_from = 1, .blot_cell = {7, 5, 3}, .blot = 1e-13};
    json_auto_t *result = judge(&spec, options, &flaws);
    cr_assert_lt(result_number(result, "cells"), 12 * 27 + 27);
    assert_first_failure(result, 1, 2, flaws.blot_cell);
    cr_assert_null(json_object_get(result, "suspect"));
}

Test(gate, screening_finds_one_bad_cell_between_the_samples)
{
    struct case_spec spec = small_case();
    struct flaws flaws = {.blot_from = 2, .blot_cell = {5, 4, 3}, .blot = 1e-13};
    json_auto_t *unscreened = judge(&spec, (struct gate_options){.cells = 1}, &flaws);
    assert_verdict(unscreened, VERDICT_PASS);

    SCOPED(gate_free) struct gate *gate = NULL;
    assert_succeeds(gate_create(&spec, (struct gate_options){.cells = 1, .screen = true}, &gate));
    json_auto_t *reference = judge_in(gate, &spec, cpu_reference_factory());
    json_auto_t *screened = judge_in(gate, &spec, plain_factory(&flaws));
    assert_verdict(reference, VERDICT_PASS);
    assert_first_failure(screened, 1, 3, flaws.blot_cell);
}

Test(gate, a_case_without_a_fixed_dt_is_refused)
{
    struct case_spec spec = small_case();
    struct gate *gate = NULL;
    spec.dt = 0;
    assert_fails(gate_create(&spec, (struct gate_options){0}, &gate), STATUS_BAD_INPUT, "fixed dt");
}
