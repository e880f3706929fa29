/* One substep over a box of cells, on one thread. sweep.c is compiled once for each instruction
 * set, precision and order. */
#pragma once

#include "core/mesh/layout.h"

struct sweep {
    /* Each points to cell (0, 0, 0) of field 0. */
    const void *in;
    void *out, *w;
    struct strides strides;
    /* Reads wrap around after this many cells; zeros for arrays that have a halo. */
    struct int3 period;
    const void *constants; /* a struct physics_constants of the variant's precision */
    int substep;
};

struct sweep_variant {
    /* `tile` is at most `tile_size`, and along x crosses no multiple of it. `window` is the
     * thread's own, and page-aligned. */
    void (*run)(const struct sweep *sweep, struct box tile, void *window);
    struct int3 tile_size;
    size_t window_bytes;
};

#define SWEEP_VARIANT_NAME(isa, bits, order) SWEEP_VARIANT_##isa##_##bits##_##order
