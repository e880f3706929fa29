/* An update kernel that keeps no accumulator, and so needs two copies of the state in place of
 * three. The substep before changed the state by β' dt w, and its input is still in `out`, so
 *
 *     w = (in − out) / (β' dt)        out ← in + β dt RHS(in) + α β / β' (in − out)
 *
 * That rounds differently: the result is within rounding of the truth, but not the CPU's bits. */
#include "lockstep_kernel.h"

#include "core/physics/real.h"

/* Where the shared physics reads its values. */
struct cell {
    const lockstep_launch &launch;
    const real *centre;
};

PHYSICS_FN real cell_value(cell cell, int field, int dx, int dy, int dz)
{
    return cell.centre[lockstep_index(cell.launch, field, dx, dy, dz)];
}

#include "core/physics/equations.h"
#include "core/physics/runge_kutta.h"

LOCKSTEP_KERNEL(LOCKSTEP_ANY_BLOCK | LOCKSTEP_NO_ACCUMULATOR, {"update", {32, 4, 1}, {1, 1, 1}, 0});

extern "C" __global__ void update(const lockstep_launch launch)
{
    int x = launch.low[0] + blockIdx.x * blockDim.x + threadIdx.x;
    int y = launch.low[1] + blockIdx.y * blockDim.y + threadIdx.y;
    int z = launch.low[2] + blockIdx.z * blockDim.z + threadIdx.z;
    if (x >= launch.high[0] || y >= launch.high[1] || z >= launch.high[2])
        return;

    const lockstep_parameters &p = launch.parameters;
    real carried = p.alpha * p.beta / p.previous_beta;
    real *out = launch.out + lockstep_index(launch, 0, x, y, z);
    cell here = {launch, launch.in + lockstep_index(launch, 0, x, y, z)};
    rates rates = mhd_rates_at(&launch.constants, here);

    /* Every load comes before the first store, which the compiler must assume to alias them. */
    real next[FIELD_COUNT];
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++) {
        real now = value_here(here, field), change = launch.constants.beta_dt * rates.of[field];
        if (launch.substep != FIRST_SUBSTEP)
            change = real_fma(carried, now - out[lockstep_index(launch, field, 0, 0, 0)], change);
        next[field] = now + change;
    }
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++)
        out[lockstep_index(launch, field, 0, 0, 0)] = next[field];
}
