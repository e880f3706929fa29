/* Where a solver keeps the values of a subdomain.
 *
 * The rows of the eight fields are interleaved, [z][y][field][x], so that what a stencil reads is
 * close together and no stride depends on the subdomain's depth. */
#pragma once

#include "core/mesh/state.h"

/* Distances in values between neighbours; along x it is 1. */
struct strides {
    int64_t field, y, z;
};

struct layout {
    struct strides strides;
    int64_t origin; /* of cell (0, 0, 0) of the subdomain, which starts an aligned row */
    int64_t values; /* in all, with halo and padding */
};

/* The layout for `size` cells inside a halo of `halo` cells. */
struct layout layout_create(struct int3 size, int halo, enum precision precision);

/* The strides of a dense (8, nz, ny, nx) array, such as a state or a message. */
struct strides strides_dense(struct int3 size);

static inline int64_t strides_offset(struct strides strides, struct int3 cell)
{
    return cell.z * strides.z + cell.y * strides.y + cell.x;
}

/* The index of field 0 of `cell`, which counts from the subdomain's first and may lie in the halo.
 */
static inline int64_t layout_index(const struct layout *layout, struct int3 cell)
{
    return layout->origin + strides_offset(layout->strides, cell);
}
