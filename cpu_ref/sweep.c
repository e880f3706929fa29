/* A tile is a column of cells, swept along z. The planes that the stencil reaches are copied into a
 * window, a ring that stays in the level-2 cache. That takes care of the periodic wrap and makes
 * every stride a constant, so a value costs no address arithmetic. */
#include "cpu_ref/sweep.h"

#include "cpu_ref/vector.h"

enum {
    CACHE_LINE = 64 / sizeof(scalar),
#ifndef TX
#define TX 8
#define TY 16
#endif
    TILE_X = TX * CACHE_LINE,
    TILE_Y = TY,
    /* A row's right halo and the next row's left halo share the line between them. */
    WINDOW_ROW = TILE_X + CACHE_LINE,
    WINDOW_Y = FIELD_COUNT * WINDOW_ROW,
    /* The extra lines keep the planes from falling into the same cache sets. */
    WINDOW_PLANE = (TILE_Y + 2 * RADIUS) * WINDOW_Y + 5 * CACHE_LINE,
    WINDOW_PLANES = 2 * RADIUS + 1,
};

struct cell {
    const scalar *plane[WINDOW_PLANES];
};

VECTOR_FN real cell_value(struct cell cell, int field, int dx, int dy, int dz)
{
    return real_load(cell.plane[RADIUS + dz] + dy * WINDOW_Y + field * WINDOW_ROW + dx);
}

#include "core/physics/equations.h"
#include "core/physics/runge_kutta.h"

VECTOR_FN struct cell cell_moved(struct cell cell, int by)
{
    PHYSICS_UNROLL
    for (int p = 0; p < WINDOW_PLANES; p++)
        cell.plane[p] += by;
    return cell;
}

static int wrapped(int index, int period)
{
    return index < 0 ? index + period : index >= period ? index - period : index;
}

/* Copies the eight rows at (y, z), with their ends, into the window. */
static void copy_rows(const struct sweep *sweep, struct box tile, int y, int z, scalar *to)
{
    struct int3 period = sweep->period, start = {0, wrapped(y, period.y), wrapped(z, period.z)};
    const scalar *from = (const scalar *)sweep->in + strides_offset(sweep->strides, start);
    int width = tile.high.x - tile.low.x, whole = width / LANES * LANES;
    for (int field = 0; field < FIELD_COUNT; field++) {
        for (int x = 0; x < whole; x += LANES)
            real_store(to + x, real_load(from + tile.low.x + x));
        for (int x = -RADIUS; x < 0; x++)
            to[x] = from[wrapped(tile.low.x + x, period.x)];
        for (int x = whole; x < width + RADIUS; x++)
            to[x] = from[wrapped(tile.low.x + x, period.x)];
        from += sweep->strides.field;
        to += WINDOW_ROW;
    }
}

/* What the stencil gives for a row. */
struct gathered {
    struct magnetism magnetism[TILE_X / LANES];
    struct stratification stratification[TILE_X / LANES];
    struct gas gas[TILE_X / LANES];
    struct flow flow[TILE_X / LANES];
};

/* Where a row's results go, and the row of `in` that the next copy will want. */
struct row {
    scalar *out, *w;
    const scalar *upcoming;
    int64_t field_stride;
    int width, substep;
};

VECTOR_FN void prefetch_fields(const scalar *row, int64_t field_stride, int x)
{
    if (x % CACHE_LINE)
        return;
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++)
        __builtin_prefetch(row + field * field_stride + x, 0, 2);
}

static __attribute__((noinline)) void gather_row(constants c, const struct cell *start,
                                                 const struct row *row,
                                                 struct gathered *restrict to)
{
    struct cell first = *start;
    for (int x = 0; x < row->width; x += LANES) {
        prefetch_fields(row->upcoming, row->field_stride, x);
        to->magnetism[x / LANES] = magnetism_at(c, cell_moved(first, x));
    }
    for (int x = 0; x < row->width; x += LANES) {
        prefetch_fields(row->w, row->field_stride, x);
        to->flow[x / LANES] = flow_at(c, cell_moved(first, x));
    }
    for (int x = 0; x < row->width; x += LANES) {
        prefetch_fields(row->out, row->field_stride, x);
        to->stratification[x / LANES] = stratification_at(c, cell_moved(first, x));
    }
    for (int x = 0; x < row->width; x += LANES)
        to->gas[x / LANES] = gas_at(c, cell_moved(first, x));
}

VECTOR_FN void advance_vector(constants c, struct cell cell, const struct gathered *from, int i,
                              int substep, scalar *out, scalar *w, int64_t field_stride)
{
    struct rates rates = mhd_rates(c, velocity_at(cell), from->flow[i], from->stratification[i],
                                   from->gas[i], from->magnetism[i]);
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++) {
        real sum = rates.of[field];
        if (substep != FIRST_SUBSTEP)
            sum = runge_kutta_accumulate(c, real_load(w + field * field_stride), sum);
        if (substep != LAST_SUBSTEP)
            real_store(w + field * field_stride, sum);
        real_store(out + field * field_stride,
                   runge_kutta_advance(c, value_here(cell, field), sum));
    }
}

static __attribute__((noinline)) void advance_row(constants c, const struct cell *start,
                                                  const struct row *row,
                                                  const struct gathered *from)
{
    struct cell first = *start;
    struct row r = *row;
    for (int x = 0; x < r.width; x += LANES) {
        scalar out[FIELD_COUNT][LANES], w[FIELD_COUNT][LANES];
        bool partial = x + LANES > r.width;
        size_t bytes = (size_t)(r.width - x) * sizeof(scalar);
        for (int field = 0; partial && field < FIELD_COUNT; field++) {
            real_store(w[field], real_of(0));
            memcpy(w[field], r.w + field * r.field_stride + x, bytes);
        }
        advance_vector(c, cell_moved(first, x), from, x / LANES, r.substep,
                       partial ? out[0] : r.out + x, partial ? w[0] : r.w + x,
                       partial ? LANES : r.field_stride);
        for (int field = 0; partial && field < FIELD_COUNT; field++) {
            memcpy(r.w + field * r.field_stride + x, w[field], bytes);
            memcpy(r.out + field * r.field_stride + x, out[field], bytes);
        }
    }
}

static void sweep_tile(const struct sweep *sweep, struct box tile, void *window)
{
    scalar *ring = (scalar *)window + CACHE_LINE + RADIUS * WINDOW_Y;
    int rows = tile.high.y - tile.low.y;
    struct gathered gathered;
    for (int z = tile.low.z - 2 * RADIUS; z < tile.high.z; z++) {
        struct cell corner;
        for (int p = 0; p < WINDOW_PLANES; p++)
            corner.plane[p] =
                ring + (z - tile.low.z + 2 * RADIUS + p) % WINDOW_PLANES * WINDOW_PLANE;
        scalar *newest = (scalar *)corner.plane[2 * RADIUS];
        for (int y = -2 * RADIUS; y < rows; y++) {
            copy_rows(sweep, tile, tile.low.y + y + RADIUS, z + RADIUS,
                      newest + (y + RADIUS) * WINDOW_Y);
            if (y < 0 || z < tile.low.z)
                continue;
            int64_t at =
                strides_offset(sweep->strides, (struct int3){tile.low.x, tile.low.y + y, z});
            struct int3 next = {tile.low.x, wrapped(tile.low.y + y + RADIUS + 1, sweep->period.y),
                                wrapped(z + RADIUS, sweep->period.z)};
            struct row row = {(scalar *)sweep->out + at,
                              (scalar *)sweep->w + at,
                              (const scalar *)sweep->in + strides_offset(sweep->strides, next),
                              sweep->strides.field,
                              tile.high.x - tile.low.x,
                              sweep->substep};
            struct cell start = cell_moved(corner, y * WINDOW_Y);
            gather_row(sweep->constants, &start, &row, &gathered);
            advance_row(sweep->constants, &start, &row, &gathered);
        }
    }
}

#define EXPANDED_NAME(isa, bits, order) SWEEP_VARIANT_NAME(isa, bits, order)
const struct sweep_variant EXPANDED_NAME(SWEEP_ISA, LOCKSTEP_BITS, LOCKSTEP_ORDER) = {
    sweep_tile,
    {TILE_X, TILE_Y, 256},
    (WINDOW_PLANES * WINDOW_PLANE + 2 * CACHE_LINE) * sizeof(scalar),
};
