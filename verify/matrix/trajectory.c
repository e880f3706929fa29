#include "verify/matrix/trajectory.h"

/* A short step hides most bits of the right-hand side in the state. So it is had from a first
 * substep whose β dt is a power of two large enough to drown the state instead. */
static struct error *take_rhs(struct solver *solver, const struct state *initial, struct state *rhs)
{
    bool wide = initial->precision == PRECISION_DOUBLE;
    double scale = wide ? 0x1p200 : 0x1p60;
    TRY(solver_load(solver, initial));
    TRY(solver_substep(solver, 0, 3 * scale));
    TRY(solver_fetch(solver, rhs));
    int64_t count = FIELD_COUNT * box_cells(rhs->box);
#pragma omp parallel for
    for (int64_t i = 0; i < count; i++) {
        if (wide)
            ((double *)rhs->values)[i] /= scale;
        else
            ((float *)rhs->values)[i] /= (float)scale;
    }
    return NULL;
}

struct error *trajectory_next_dt(struct solver *solver, double time, double *dt)
{
    (void)time;
    *dt = solver->spec.dt;
    return *dt > 0 && solver->spec.steps ? NULL : error_input("give [scheme] dt and steps");
}

struct error *trajectory_run(struct solver *solver, const struct state *initial,
                             struct trajectory *trajectory)
{
    TRY(take_rhs(solver, initial, &trajectory->rhs));
    TRY(solver_load(solver, initial));
    TRY(trajectory_next_dt(solver, 0, &trajectory->first_dt));
    for (trajectory->steps = 0; trajectory->steps < solver->spec.steps; trajectory->steps++)
        TRY(solver_step(solver, trajectory->first_dt));
    return solver_fetch(solver, &trajectory->final);
}

char *trajectory_compare_records(const struct trajectory *model, const struct trajectory *candidate)
{
    return model->steps == candidate->steps ? NULL : g_strdup("the numbers of steps differ");
}

void trajectory_free(struct trajectory *trajectory)
{
    state_free(&trajectory->rhs);
    state_free(&trajectory->final);
}
