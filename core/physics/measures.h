/* What one cell adds to a reduction. Define `struct cell` first, as stencil.h says.
 *
 * Compile it in double at order 8, whatever the case: a narrower stencil has zeros for its outer
 * weights, and cell_value gives zeros there. Only A is read beyond the cell, and only along axes.
 */
#pragma once

#include "core/physics/equations.h"
#include "core/physics/reduced.h"

struct measures {
    real limits[LIMIT_COUNT];
    real densities[TOTAL_COUNT];
};

PHYSICS_FN real magnitude_of(real value)
{
    return real_from_bits(real_to_bits(value) << 1 >> 1);
}

/* One component of ∇ × A. */
PHYSICS_FN real field_component(constants c, struct cell cell, int i)
{
    int j = (i + 1) % 3, k = (i + 2) % 3;
    return derivative(c, cell, FIELD_AX + k, j) - derivative(c, cell, FIELD_AX + j, k);
}

/* The advection is Σ |u_i| / h_i. The densities are ρ, ρu², B²/μ0 and ρcs², which want constant
 * factors to become energies. */
PHYSICS_FN struct measures measures_at(constants c, const scalar per_spacing[3], struct cell cell)
{
    struct gas gas = gas_at(c, cell);
    vec3 u = velocity_at(cell);
    vec3 b = vec3_of(field_component(c, cell, AXIS_X), field_component(c, cell, AXIS_Y),
                     field_component(c, cell, AXIS_Z));
    real rho = (scalar)1 / gas.per_rho, magnetic = c->per_mu0 * vec3_dot(b, b);
    real advection = per_spacing[AXIS_X] * magnitude_of(u.x);
    advection = real_axpy(per_spacing[AXIS_Y], magnitude_of(u.y), advection);
    advection = real_axpy(per_spacing[AXIS_Z], magnitude_of(u.z), advection);
    struct measures measures = {{advection, gas.cs2, magnetic * gas.per_rho, gas.per_rho},
                                {rho, rho * vec3_dot(u, u), magnetic, rho * gas.cs2}};
    return measures;
}
