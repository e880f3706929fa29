/* Each thread reduces every n-th cell in its registers, and `merge` then folds the threads' results
 * together. No order matters, so there is no barrier and no atomic operation. */
#if LOCKSTEP_BITS == 32
typedef float stored;
#else
typedef double stored;
#endif
#undef LOCKSTEP_BITS
#undef LOCKSTEP_ORDER
#define LOCKSTEP_ORDER 8

#include "core/physics/partial.h"
#include "gpu/kernels/internal/reduce.h"

struct cell {
    const reduce_launch &launch;
    const stored *centre;
};

PHYSICS_FN real cell_value(cell cell, int field, int dx, int dy, int dz)
{
    const reduce_launch &launch = cell.launch;
    /* Beyond the case's own radius the weights are zero, so any finite value will do. */
    int distance = abs(dx + dy + dz);
    long long offset = dz * launch.stride_z + dy * launch.stride_y + dx;
    return cell.centre[field * launch.stride_field + (distance <= launch.radius) * offset];
}

#include "core/physics/measures.h"

PHYSICS_FN void add_cell(const reduce_launch &launch, int x, int y, int z, partial *own)
{
    cell here = {launch,
                 (const stored *)launch.state + z * launch.stride_z + y * launch.stride_y + x};
    long long index = launch.first + z * launch.grid_z + y * launch.grid_y + x;
    real values[FIELD_COUNT];
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++)
        values[field] = value_here(here, field);
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++)
        partial_add_peak(own, magnitude_bits(values[field]), index * FIELD_COUNT + field);
    if (launch.scope == REDUCE_PEAK)
        return;
    measures measured = measures_at(&launch.constants, launch.per_spacing, here);
    PHYSICS_UNROLL
    for (int limit = 0; limit < LIMIT_COUNT; limit++)
        partial_add_limit(own, limit, measured.limits[limit]);
    if (launch.scope != REDUCE_ALL)
        return;
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++) {
        own->minima[field] = smaller_of(own->minima[field], values[field]);
        own->maxima[field] = larger_of(own->maxima[field], values[field]);
        digit_sum_add(&own->squares[field], values[field] * values[field]);
    }
    PHYSICS_UNROLL
    for (int total = 0; total < TOTAL_COUNT; total++)
        digit_sum_add(&own->totals[total], measured.densities[total]);
}

extern "C" __global__ void reduce(const reduce_launch launch)
{
    int thread = blockIdx.x * blockDim.x + threadIdx.x, row = thread / launch.size[0];
    int x = thread % launch.size[0], y = row % launch.size[1], z = row / launch.size[1];
    partial own = partial_empty();
    while (z < launch.size[2]) {
        add_cell(launch, x, y, z, &own);
        x += launch.leap[0];
        y += launch.leap[1] + (x >= launch.size[0]);
        z += launch.leap[2] + (y >= launch.size[1]);
        x -= x >= launch.size[0] ? launch.size[0] : 0;
        y -= y >= launch.size[1] ? launch.size[1] : 0;
    }
    launch.partials[thread] = own;
}

/* Folds `count` results into the first `kept`. */
extern "C" __global__ void merge(partial *partials, int count, int kept)
{
    int thread = blockIdx.x * blockDim.x + threadIdx.x;
    if (thread >= kept)
        return;
    partial own = partials[thread];
#pragma unroll 1
    for (int other = thread + kept; other < count; other += kept)
        partial_merge(&own, &partials[other]);
    partials[thread] = own;
}
