#include "verify/gate/rhs.h"

#include <math.h>

/* β of the first substep is one over this. */
enum { PER_BETA = 3 };

double rhs_dt(const struct case_spec *spec, enum rhs_form form)
{
    if (form == RHS_AS_SUBSTEP)
        return ldexp(1, 32 + MAX(0, ilogb(spec->dt)));
    return ldexp(PER_BETA, spec->precision == PRECISION_DOUBLE ? 200 : 60);
}

struct error *rhs_take(struct solver *solver, const struct state *initial, enum rhs_form form,
                       struct state *rhs)
{
    double dt = rhs_dt(&solver->spec, form), scale = dt / PER_BETA;
    TRY(solver_load(solver, initial));
    TRY(solver_substep(solver, 0, dt));
    TRY(solver_fetch(solver, rhs));
    if (form == RHS_AS_SUBSTEP)
        return NULL;
    int64_t count = FIELD_COUNT * box_cells(rhs->box);
#pragma omp parallel for
    for (int64_t i = 0; i < count; i++) {
        if (rhs->precision == PRECISION_DOUBLE)
            ((double *)rhs->values)[i] /= scale;
        else
            ((float *)rhs->values)[i] /= (float)scale;
    }
    return NULL;
}
