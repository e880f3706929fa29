/* An update kernel with shared-memory tiles. A block owns a column of cells and marches up it in z,
 * keeping the 2 RADIUS + 1 planes that the stencil spans in a ring, so each is loaded once.
 *
 * At the higher orders the ring has no room for all fields. It takes as many as fit, starting with
 * the vectors, which are read most; the others come through the hardware cache. */
#include "lockstep_kernel.h"

#include "core/physics/real.h"

/* Every device from sm_70 on gives a block this much. Try --define SHARED_KIB=160 on an A100. */
#ifndef SHARED_KIB
#define SHARED_KIB 64
#endif

constexpr int TILE_X = 16, TILE_Y = 8, THREADS = TILE_X * TILE_Y, MARCH = 32;
constexpr int WIDTH = TILE_X + 2 * RADIUS, HEIGHT = TILE_Y + 2 * RADIUS, PLANES = 2 * RADIUS + 1;
constexpr int FIELD_BYTES = PLANES * HEIGHT * WIDTH * sizeof(real);
constexpr int FITTING = SHARED_KIB * 1024 / FIELD_BYTES;
constexpr int TILED_FIELDS = FITTING < FIELD_COUNT ? FITTING : FIELD_COUNT;

extern __shared__ real ring[][PLANES][HEIGHT][WIDTH]; /* [slot][z mod PLANES][y][x] */

PHYSICS_FN int slot_of(int field)
{
    return (field + FIELD_COUNT - FIELD_UX) % FIELD_COUNT;
}

PHYSICS_FN int plane_of(int z)
{
    return (z + PLANES) % PLANES;
}

/* Where the shared physics reads its values. */
struct cell {
    const lockstep_launch &launch;
    long long centre;
    int z;
};

PHYSICS_FN real cell_value(cell cell, int field, int dx, int dy, int dz)
{
    if (slot_of(field) >= TILED_FIELDS)
        return cell.launch.in[cell.centre + lockstep_index(cell.launch, field, dx, dy, dz)];
    int x = RADIUS + (int)threadIdx.x, y = RADIUS + (int)threadIdx.y;
    return ring[slot_of(field)][plane_of(cell.z + dz)][y + dy][x + dx];
}

#include "core/physics/equations.h"
#include "core/physics/runge_kutta.h"

LOCKSTEP_KERNEL(0, {"update", {TILE_X, TILE_Y, 1}, {1, 1, MARCH}, (TILED_FIELDS * FIELD_BYTES)});

/* The block loads plane `z` within RADIUS of its column, low ≤ cell < high. It leaves out the
 * corners, which the stencil does not read and the halo exchange does not fill. */
PHYSICS_FN void load_plane(const lockstep_launch &launch, int3 low, int3 high, int z)
{
    for (int i = threadIdx.y * TILE_X + threadIdx.x; i < WIDTH * HEIGHT; i += THREADS) {
        int x = low.x - RADIUS + i % WIDTH, y = low.y - RADIUS + i / WIDTH;
        bool corner =
            (x < low.x || x >= high.x) && (y < low.y || y >= high.y) && (z < low.z || z >= high.z);
        if (corner || x >= high.x + RADIUS || y >= high.y + RADIUS)
            continue;
        PHYSICS_UNROLL
        for (int field = 0; field < FIELD_COUNT; field++) {
            if (slot_of(field) < TILED_FIELDS)
                ring[slot_of(field)][plane_of(z)][i / WIDTH][i % WIDTH] =
                    launch.in[lockstep_index(launch, field, x, y, z)];
        }
    }
}

PHYSICS_FN void update_cell(const lockstep_launch &launch, int x, int y, int z)
{
    cell here = {launch, lockstep_index(launch, 0, x, y, z), z};
    rates w = mhd_rates_at(&launch.constants, here);

    /* Every load comes before the first store, which the compiler must assume to alias them. */
    real f[FIELD_COUNT];
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++) {
        const real *old = launch.w + lockstep_index(launch, field, x, y, z);
        if (launch.substep != FIRST_SUBSTEP)
            w.of[field] = runge_kutta_accumulate(&launch.constants, *old, w.of[field]);
        f[field] = runge_kutta_advance(&launch.constants, value_here(here, field), w.of[field]);
    }
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++) {
        launch.out[lockstep_index(launch, field, x, y, z)] = f[field];
        if (launch.substep != LAST_SUBSTEP)
            launch.w[lockstep_index(launch, field, x, y, z)] = w.of[field];
    }
}

extern "C" __global__ void __launch_bounds__(THREADS) update(const lockstep_launch launch)
{
    int3 low = {launch.low[0] + (int)blockIdx.x * TILE_X, launch.low[1] + (int)blockIdx.y * TILE_Y,
                launch.low[2] + (int)blockIdx.z * MARCH};
    int3 high = {min(low.x + TILE_X, launch.high[0]), min(low.y + TILE_Y, launch.high[1]),
                 min(low.z + MARCH, launch.high[2])};
    int x = low.x + threadIdx.x, y = low.y + threadIdx.y;

    for (int z = low.z - 2 * RADIUS; z < high.z; z++) {
        load_plane(launch, low, high, z + RADIUS);
        __syncthreads(); /* the plane is whole before anyone reads it */
        if (z >= low.z && x < high.x && y < high.y)
            update_cell(launch, x, y, z);
        __syncthreads(); /* the oldest plane is done with before the next replaces it */
    }
}
