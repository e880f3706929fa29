/* Copies all fields of a box between two strided arrays: packing, unpacking and the periodic wrap
 * within one device. One thread per cell, numbered x fastest, so thin boxes fill their warps too.
 */
#include "core/mesh/fields.h"
#include "core/physics/scalar.h"

struct view {
    scalar *first;
    long long stride_field, stride_y, stride_z;
};

extern "C" __global__ void copy(view to, view from, unsigned size_x, unsigned size_y,
                                unsigned cells)
{
    unsigned cell = blockIdx.x * blockDim.x + threadIdx.x;
    if (cell >= cells)
        return;
    unsigned row = cell / size_x, x = cell - row * size_x, z = row / size_y, y = row - z * size_y;
    scalar *target = to.first + z * to.stride_z + y * to.stride_y + x;
    const scalar *source = from.first + z * from.stride_z + y * from.stride_y + x;

    scalar values[FIELD_COUNT];
#pragma unroll
    for (int field = 0; field < FIELD_COUNT; field++)
        values[field] = source[field * from.stride_field];
#pragma unroll
    for (int field = 0; field < FIELD_COUNT; field++)
        target[field * to.stride_field] = values[field];
}
