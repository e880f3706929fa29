/* The default update kernel: one thread per cell, reading its stencil through the hardware cache.
 * To try an idea, copy this file, edit it and run `lockstep verify --kernel mine.cu`. */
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

LOCKSTEP_KERNEL(LOCKSTEP_ANY_BLOCK, {"update", {32, 4, 1}, {1, 1, 1}, 0});

extern "C" __global__ void update(const lockstep_launch launch)
{
    int x = launch.low[0] + blockIdx.x * blockDim.x + threadIdx.x;
    int y = launch.low[1] + blockIdx.y * blockDim.y + threadIdx.y;
    int z = launch.low[2] + blockIdx.z * blockDim.z + threadIdx.z;
    if (x >= launch.high[0] || y >= launch.high[1] || z >= launch.high[2])
        return;

    constants c = &launch.constants;
    long long centre = lockstep_index(launch, 0, x, y, z);
    cell here = {launch, launch.in + centre};
    rates rates = mhd_rates_at(c, here);

    real *w = rates.of, f[FIELD_COUNT];
    if (launch.substep != FIRST_SUBSTEP) {
        PHYSICS_UNROLL
        for (int field = 0; field < FIELD_COUNT; field++) {
            long long at = centre + lockstep_index(launch, field, 0, 0, 0);
            w[field] = runge_kutta_accumulate(c, launch.w[at], w[field]);
        }
    }
    /* Every load comes before the first store, which the compiler must assume to alias them. */
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++)
        f[field] = runge_kutta_advance(c, value_here(here, field), w[field]);
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++) {
        long long at = centre + lockstep_index(launch, field, 0, 0, 0);
        launch.out[at] = f[field];
    }
    if (launch.substep != LAST_SUBSTEP) {
        PHYSICS_UNROLL
        for (int field = 0; field < FIELD_COUNT; field++)
            launch.w[centre + lockstep_index(launch, field, 0, 0, 0)] = w[field];
    }
}
