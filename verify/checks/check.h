/* What the physics checks share. Their tolerances are argued in docs/physics.md. */
#pragma once

#include "verify/checks/checks.h"

struct check {
    const struct case_spec *spec;
    struct solver_factory factory;
    struct check_result *result;
};

/* A tolerance of more than half a non-zero `expected` makes the measurement inconclusive. */
void check_measure(const struct check *check, const char *name, double measured, double expected,
                   double tolerance);

/* Takes `state` through the steps of `spec`. */
MUST_USE struct error *check_evolve(const struct check *check, const struct case_spec *spec,
                                    struct state *state);

/* The largest difference between two states over the largest value; infinite if there is a NaN. */
double check_distance(const struct state *a, const struct state *b);

/* The largest relative error of one rounding. */
double check_roundoff(const struct case_spec *spec);

/* The largest k h of the case's mode along an axis. */
double check_phase_step(const struct case_spec *spec);

/* orders.c */
MUST_USE struct error *spatial_order_validate(const struct case_spec *spec);
MUST_USE struct error *spatial_order_run(const struct check *check);
MUST_USE struct error *temporal_order_run(const struct check *check);

/* waves.c */
MUST_USE struct error *wave_validate(const struct case_spec *spec);
MUST_USE struct error *alfven_wave_validate(const struct case_spec *spec);
MUST_USE struct error *sound_wave_run(const struct check *check);
MUST_USE struct error *alfven_wave_run(const struct check *check);
MUST_USE struct error *heat_diffusion_run(const struct check *check);
MUST_USE struct error *beltrami_decay_run(const struct check *check);

/* heating.c */
MUST_USE struct error *uniform_heating_run(const struct check *check);

/* Measures the heat per volume that `state` has gained over gas with ρ = ρ0 and s = 0, in the cell
 * where that is farthest from `expected`. `share` is the relative error expected of its source. */
void heat_measure(const struct check *check, const char *name, const struct state *state,
                  double expected, double share);

/* symmetry.c */
MUST_USE struct error *shift_run(const struct check *check);
MUST_USE struct error *rotation_run(const struct check *check);
