#include "core/solver/solver.h"

struct error *solver_open(struct solver_factory factory, const struct case_spec *spec,
                          struct solver **solver)
{
    return factory.open(factory.context, spec, solver);
}

static bool state_fits(const struct solver *solver, const struct state *state)
{
    return state->precision == solver->spec.precision &&
           int3_equal(state->box.low, solver->box.low) &&
           int3_equal(state->box.high, solver->box.high);
}

struct error *solver_load(struct solver *solver, const struct state *state)
{
    g_assert(state_fits(solver, state));
    return solver->ops->load(solver, state);
}

struct error *solver_fetch(struct solver *solver, struct state *state)
{
    if (!state->values)
        TRY(state_create(solver->box, solver->spec.precision, state));
    g_assert(state_fits(solver, state));
    return solver->ops->fetch(solver, state);
}

struct error *solver_substep(struct solver *solver, int index, double dt)
{
    return solver->ops->substep(solver, index, dt);
}

struct error *solver_step(struct solver *solver, double dt)
{
    for (int index = 0; index < SUBSTEPS; index++)
        TRY(solver_substep(solver, index, dt));
    return NULL;
}

struct error *solver_reduce(struct solver *solver, enum reduction_scope scope,
                            struct reduction *reduction)
{
    return solver->ops->reduce(solver, scope, reduction);
}

void solver_close(struct solver **solver)
{
    if (*solver)
        (*solver)->ops->close(*solver);
    *solver = NULL;
}
