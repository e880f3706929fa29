/* The size of a scene's grid, and its place in a subdomain. */
#include <math.h>

#include "verify/search/scene.h"

enum {
    LARGEST_TILE = 1024,      /* a pass that covers more means to take the region in one block */
    MOST_TILED_CELLS = 60000, /* beyond this a design makes do with fewer tiles */
    WIDE = 298,
    LONG = 65700, /* sides of the larger rooms */
    EAGER_BYTES = 32 << 20,
};

static const struct int3 ORDINARY_CELLS = {32, 8, 4};

/* The emulator fills a smaller allocation at once, and leaves one of this size untouched. */
static const double LAZY_BYTES = 0x1p31;

/* What one block covers, in the pass where that is most. */
static struct int3 tile_of(const struct lockstep_description *kernel, struct int3 block)
{
    struct int3 tile = int3_all(1);
    for (int p = 0; p < LOCKSTEP_MAX_PASSES && *kernel->passes[p].entry; p++) {
        const struct lockstep_pass *pass = &kernel->passes[p];
        for (int axis = 0; axis < 3; axis++) {
            int threads = block.x ? int3_at(block, axis) : pass->block[axis];
            int reach = threads * pass->cells_per_thread[axis];
            if (reach <= LARGEST_TILE)
                tile = int3_with(tile, axis, MAX(int3_at(tile, axis), reach));
        }
    }
    return tile;
}

static struct int3 count_cells(const struct design *design, struct int3 tiles, struct int3 tile,
                               int order)
{
    bool sized = design->cells.x || design->tiles.x;
    struct int3 cells = sized ? design->cells : ORDINARY_CELLS;
    for (int axis = 0; axis < 3; axis++) {
        int count = int3_at(cells, axis) + int3_at(design->rims, axis) * order;
        int reach = int3_at(tile, axis), whole = int3_at(tiles, axis) * reach;
        /* A region that is to be whole tiles stays so when it grows to the least size. */
        while (count + whole < order / 2)
            whole += design->tiles.x ? reach : 1;
        cells = int3_with(cells, axis, count + whole);
    }
    return cells;
}

/* Each pair of sides gives other strides and so costs a compilation, which is why there are few.
 * The first is that of every small subdomain, and the others are neither square nor round. Zeros
 * if none has room. */
static struct int3 smallest_room(struct int3 extent, int order, bool large)
{
    const struct int3 rooms[] = {
        {64 - order, 64 - order, 0}, {WIDE, WIDE - 27, 0}, {LONG, 29, 0}, {32, LONG, 0}};
    for (size_t i = large; i < G_N_ELEMENTS(rooms); i++) {
        if (extent.x <= rooms[i].x && extent.y <= rooms[i].y)
            return int3_with(rooms[i], 2, extent.z);
    }
    return int3_all(0);
}

static struct staging stage(const struct design *design, struct variant variant, struct int3 cells)
{
    int radius = variant.order / 2;
    struct staging staging = {
        .origin = design->origin,
        .cutting = design->divided  ? CUT_AS_USUAL
                   : design->stairs ? CUT_STAIRS
                                    : CUT_NOT,
    };
    /* A lone region starts where an inner one does. */
    if (staging.cutting == CUT_NOT && !staging.origin.x)
        staging.origin = int3_all(radius);
    staging.room =
        smallest_room(int3_add(staging.origin, cells), variant.order, design->depth.power > 0);
    if (!staging.room.x)
        return staging;

    double plane = (double)layout_create(staging.room, radius, variant.precision).strides.z;
    double bytes = (double)precision_bytes(variant.precision);
    if (design->depth.power) {
        double values = ldexp(design->depth.of_values ? 1 : 1 / bytes, design->depth.power);
        staging.room.z = (int)(values / plane) + cells.z / 2;
        staging.origin = int3_sub(staging.room, cells);
    }
    if ((staging.room.z + variant.order) * plane * bytes > EAGER_BYTES)
        staging.room.z = MAX(staging.room.z, (int)ceil(LAZY_BYTES / (plane * bytes)));
    return staging;
}

/* The axis with the most tiles, the last among equals. */
static int most_tiled_axis(struct int3 tiles)
{
    int most = MAX(MAX(tiles.x, tiles.y), tiles.z);
    return tiles.z == most ? 2 : tiles.y == most;
}

bool scene_lay_out(const struct design *design, struct variant variant,
                   const struct lockstep_description *kernel, struct scene *scene)
{
    struct int3 tile = tile_of(kernel, design->block), tiles = design->tiles;
    for (;;) {
        struct int3 cells = scene->spec.cells = count_cells(design, tiles, tile, variant.order);
        scene->staging = stage(design, variant, cells);
        int axis = most_tiled_axis(tiles);
        bool fits = scene->staging.room.x > 0;
        if (int3_at(tiles, axis) <= 1 || (fits && int3_product(cells) <= MOST_TILED_CELLS))
            return fits;
        tiles = int3_with(tiles, axis, int3_at(tiles, axis) - 1);
    }
}
