#include <complex.h>
#include <math.h>

#include "core/solver/coefficients.h"
#include "core/solver/stepping.h"
#include "tests/support/check.h"

static struct case_spec cube(int order)
{
    return (struct case_spec){
        .cells = {8, 8, 8}, .length = {8, 8, 8}, .order = order, .physics = {.gamma = 2, .cp = 1}};
}

/* What a step multiplies a mode by, where z = λ dt. */
static double growth(double complex z)
{
    double complex f = 1, w = 0;
    for (int substep = 0; substep < 3; substep++) {
        w = coefficient_alpha(substep) * w + z * f;
        f += coefficient_beta(substep) * w;
    }
    return cabs(f);
}

/* The largest growth of a wave along the diagonal, from the solver's own weights. */
static double largest_growth(const struct case_spec *spec, const double limits[], double dt)
{
    struct physics_constants c = coefficients_fold(spec, 0, 0);
    double largest = 0;
    for (int i = 0; i <= 1000; i++) {
        double angle = M_PI * i / 1000, first = 0, second = 0;
        for (int k = 1; k <= case_radius(spec); k++) {
            first += 2 * c.first[0][k - 1] * sin(k * angle);
            second += 2 * c.second[0][k - 1] * (1 - cos(k * angle));
        }
        double frequency =
            first * limits[LIMIT_ADVECTION] +
            sqrt(3 * (first * first * limits[LIMIT_CS2] + second * limits[LIMIT_VA2]));
        largest = fmax(largest, growth(dt * (I * frequency - 3 * second * spec->physics.eta)));
    }
    return largest;
}

Test(stepping, stable_step_is_stable_for_every_mix_and_sharp_for_each_limit_alone)
{
    for (int order = 2; order <= 8; order += 2) {
        for (int mix = 1; mix < 16; mix++) {
            struct case_spec spec = cube(order);
            spec.physics.eta = mix & 8 ? 0.3 : 0;
            struct reduction reduction = {.limits = {mix & 1, mix & 2, mix & 4, 1}};
            double dt = stepping_stable_dt(&spec, &reduction);
            cr_assert_leq(largest_growth(&spec, reduction.limits, dt), 1 + 1e-15);
            if ((mix & (mix - 1)) == 0)
                cr_assert_gt(largest_growth(&spec, reduction.limits, 1.002 * dt), 1 + 1e-6);
        }
    }
}

Test(stepping, end_time_that_is_a_multiple_of_dt_takes_whole_steps_and_no_sliver)
{
    const double cases[][3] = {{0.1, 0.3, 3}, {0.1, 1, 10}, {0.3, 0.9, 3}, {1e-5, 7, 700000}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct case_spec spec = {.dt = cases[i][0], .end_time = cases[i][1]};
        struct moment now = {0};
        bool whole = true;
        while (!stepping_is_done(&spec, now))
            whole &= stepping_advance(&spec, spec.dt, &now) == spec.dt;
        cr_assert(whole && now.time == spec.end_time && now.step == (int64_t)cases[i][2]);
    }
}

Test(stepping, whichever_of_step_count_and_end_time_comes_first_ends_the_run)
{
    struct case_spec spec = {.dt = 1, .steps = 5, .end_time = 2.5};
    struct moment now = {2, 2, 0};
    cr_assert(!stepping_is_done(&spec, now) && stepping_is_done(&spec, (struct moment){5, 1, 0}));
    cr_assert_eq(stepping_advance(&spec, spec.dt, &now), 0.5);
    cr_assert(stepping_is_done(&spec, now));
}

Test(stepping, step_too_short_to_move_the_time_is_a_blow_up)
{
    struct case_spec spec = cube(6);
    spec.courant = 1;
    struct reduction reduction = {1e20, {1, 2, 3}, FIELD_UY, .limits = {1e20, 1, 0, 1}};
    assert_succeeds(stepping_check(&spec, (struct moment){0}, &reduction));
    assert_fails(stepping_check(&spec, (struct moment){7, 1, 0}, &reduction), STATUS_MISMATCH,
                 "step 7, time 1: |uy| has reached 1e+20 at cell (1, 2, 3)");
}
