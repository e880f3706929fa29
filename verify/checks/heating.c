/* Gas at rest keeps its density, so whatever heats it raises ρ cv T by just that much. */
#include <math.h>

#include "core/solver/initial.h"
#include "verify/checks/check.h"

void heat_measure(const struct check *check, const char *name, const struct state *state,
                  double expected, double share)
{
    const struct case_spec *spec = check->spec;
    const struct case_physics *p = &spec->physics;
    double thermal = p->rho0 * p->cs0 * p->cs0 / (p->gamma * (p->gamma - 1)); /* ρ0 cv T0 */
    double farthest = expected;
    BOX_FOR_EACH (cell, state->box) {
        double gained = thermal * expm1(p->gamma * state_get(state, FIELD_SS, cell) / p->cp);
        if (isnan(gained) || fabs(gained - expected) > fabs(farthest - expected))
            farthest = gained;
    }
    /* The step's error is below the cube of the share by which one step can change T. */
    double per_step = fabs(expected) / (double)spec->steps / fmin(thermal, thermal + expected);
    double rounding = (64 + 2.0 * SUBSTEPS * (double)spec->steps) * check_roundoff(spec);
    check_measure(check, name, farthest, expected,
                  fabs(expected) * (share + fabs(pow(per_step, 3)) + rounding));
}

struct error *uniform_heating_run(const struct check *check)
{
    const struct case_spec *spec = check->spec;
    SCOPED(state_free) struct state state = {0};
    TRY(initial_create(spec, box_of_size(spec->cells), &state));
    TRY(check_evolve(check, spec, &state));
    double net = spec->physics.heating - spec->physics.cooling;
    double cancellation = net == 0 ? 0 : fabs(spec->physics.heating / net);
    heat_measure(check, "heat per volume", &state, net * spec->dt * (double)spec->steps,
                 4 * cancellation * check_roundoff(spec));
    return NULL;
}
