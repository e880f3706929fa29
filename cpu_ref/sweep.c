/* A tile is a column of cells, swept along z. The planes that the stencil reaches are copied into a
 * window, a ring that stays in the level-2 cache. That takes care of the periodic wrap and makes
 * every stride a constant, so a value costs no address arithmetic. While a row is computed from the
 * window, the rows that come next are prefetched from memory. */
#include "cpu_ref/sweep.h"

#include "cpu_ref/vector.h"

enum {
    LINE = 64 / sizeof(scalar), /* values in a cache line */
    /* At order 6 the window then takes 840 KiB with AVX-512 and 440 KiB with AVX2, which suits the
     * level-2 caches that come with each. */
    TILE_VECTORS = 16,
    TILE_X = TILE_VECTORS * LANES,
    TILE_Y = 8,
    TILE_Z = 256,
    /* A row's right halo and the next row's left halo share the line between them. */
    WINDOW_ROW = TILE_X + LINE,
    WINDOW_Y = FIELD_COUNT * WINDOW_ROW,
    /* The extra lines keep the planes from falling into the same cache sets. */
    WINDOW_PLANE = (TILE_Y + 2 * RADIUS) * WINDOW_Y + 5 * LINE,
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

VECTOR_FN struct cell cell_moved(struct cell cell, long by)
{
    PHYSICS_UNROLL
    for (int p = 0; p < WINDOW_PLANES; p++)
        cell.plane[p] += by;
    return cell;
}

/* What all rows of a tile have in common. Positions count from `x`, where a cache line starts. */
struct column {
    struct sweep sweep;
    int x;
    int first, end;          /* the cells to update */
    int left, right[RADIUS]; /* where the values beyond the two ends are */
    /* The cache lines of all fields of a row, in the order of their addresses. Prefetches in that
     * order also set off the processor's own, which does not hold up the core's loads. */
    int64_t lines[FIELD_COUNT * TILE_X / LINE];
};

static int wrapped(int index, int period)
{
    return index < 0 ? index + period : index >= period ? index - period : index;
}

static struct column column_of(const struct sweep *sweep, struct box tile)
{
    int x = tile.low.x / LINE * LINE;
    struct column column = {
        .sweep = *sweep, .x = x, .first = tile.low.x - x, .end = tile.high.x - x};
    column.left = wrapped(x - RADIUS, sweep->period.x) - x;
    for (int k = 0; k < RADIUS; k++)
        column.right[k] = wrapped(tile.high.x + k, sweep->period.x) - x;
    for (int field = 0, line = 0; field < FIELD_COUNT; field++) {
        for (int at = 0; at < column.end; at += LINE)
            column.lines[line++] = field * sweep->strides.field + at;
    }
    return column;
}

VECTOR_FN const scalar *source_row(const struct column *column, int y, int z)
{
    const struct sweep *sweep = &column->sweep;
    struct int3 start = {column->x, wrapped(y, sweep->period.y), wrapped(z, sweep->period.z)};
    return (const scalar *)sweep->in + strides_offset(sweep->strides, start);
}

/* Copies a row of all fields, with what lies beyond its ends, into the window. */
static void copy_row(const struct column *restrict column, const scalar *restrict from,
                     scalar *restrict to)
{
    for (int field = 0; field < FIELD_COUNT; field++) {
        for (int x = 0; x < column->end; x += LANES)
            real_store(to + x, real_load(from + x));
        memcpy(to - RADIUS, from + column->left, RADIUS * sizeof(scalar));
        PHYSICS_UNROLL
        for (int k = 0; k < RADIUS; k++)
            to[column->end + k] = from[column->right[k]];
        from += column->sweep.strides.field;
        to += WINDOW_ROW;
    }
}

VECTOR_FN void prefetch(const scalar *value)
{
    __builtin_prefetch(value, 0, 2);
}

/* Called for each vector of a row, it prefetches the whole of another row, if there is one. */
VECTOR_FN void prefetch_share(const struct column *column, const scalar *row, long x)
{
    if (!row || x % LINE)
        return;
    PHYSICS_UNROLL
    for (int i = 0; i < FIELD_COUNT; i++)
        prefetch(row + column->lines[x / LINE * FIELD_COUNT + i]);
}

static void prefetch_ends(const struct column *column, const scalar *row)
{
    if (column->end == column->sweep.period.x)
        return;
    for (int field = 0; field < FIELD_COUNT; field++, row += column->sweep.strides.field) {
        prefetch(row + column->left);
        prefetch(row + column->right[0]);
    }
}

/* Stores a vector of each field, but for the lanes outside the tile. */
VECTOR_FN void store_fields(const struct column *column, scalar *row, long x,
                            const real values[FIELD_COUNT])
{
    int64_t stride = column->sweep.strides.field;
    int first = column->first - (int)x, end = column->end - (int)x;
    if (first <= 0 && end >= LANES) {
        PHYSICS_UNROLL
        for (int field = 0; field < FIELD_COUNT; field++, row += stride)
            real_store(row + x, values[field]);
    } else {
        PHYSICS_UNROLL
        for (int field = 0; field < FIELD_COUNT; field++, row += stride)
            real_store_lanes(row + x, values[field], first, end);
    }
}

/* One row of a tile, and the rows of `in` to prefetch meanwhile. */
struct row {
    struct cell start;
    scalar *out, *w;
    const scalar *upcoming[2];
};

VECTOR_FN void advance(constants c, const struct column *column, const struct row *row, long x,
                       struct rates w)
{
    const struct sweep *sweep = &column->sweep;
    if (sweep->substep != FIRST_SUBSTEP) {
        const scalar *previous = row->w + x;
        PHYSICS_UNROLL
        for (int field = 0; field < FIELD_COUNT; field++, previous += sweep->strides.field)
            w.of[field] = runge_kutta_accumulate(c, real_load(previous), w.of[field]);
    }
    real f[FIELD_COUNT];
    PHYSICS_UNROLL
    for (int field = 0; field < FIELD_COUNT; field++)
        f[field] =
            runge_kutta_advance(c, value_here(cell_moved(row->start, x), field), w.of[field]);
    if (sweep->substep != LAST_SUBSTEP)
        store_fields(column, row->w, x, w.of);
    store_fields(column, row->out, x, f);
}

/* A loop for each part of the physics keeps each within the registers, and within the processor's
 * cache of decoded instructions. */
static __attribute__((noinline)) void update_row(const struct column *restrict column,
                                                 const struct row *restrict row)
{
    constants c = column->sweep.constants;
    const long first = column->first / LANES, end = (column->end + LANES - 1) / LANES;
    struct magnetism magnetism[TILE_VECTORS];
    struct stratification stratification[TILE_VECTORS];
    struct gas gas[TILE_VECTORS];

    for (long i = first; i < end; i++) {
        prefetch_share(column, row->w, i * LANES);
        magnetism[i] = magnetism_at(c, cell_moved(row->start, i * LANES));
    }
    for (long i = first; i < end; i++) {
        prefetch_share(column, row->upcoming[1], i * LANES);
        stratification[i] = stratification_at(c, cell_moved(row->start, i * LANES));
    }
    for (long i = first; i < end; i++) {
        prefetch_share(column, row->out, i * LANES);
        gas[i] = gas_at(c, cell_moved(row->start, i * LANES));
    }
    for (long i = first; i < end; i++) {
        prefetch_share(column, row->upcoming[0], i * LANES);
        struct cell cell = cell_moved(row->start, i * LANES);
        advance(c, column, row, i * LANES,
                mhd_rates(c, velocity_at(cell), flow_at(c, cell), stratification[i], gas[i],
                          magnetism[i]));
    }
}

/* More rows enter the window than are computed, so row `y` of plane `z` looks ahead to one or two.
 */
static void look_ahead(const struct column *column, struct box tile, int y, int z, struct row *row)
{
    int rows = tile.high.y - tile.low.y, entering = rows + 2 * RADIUS;
    int from = y * entering / rows, share = (y + 1) * entering / rows - from;
    for (int i = 0; i < MIN(share, 2) && z + 1 < tile.high.z; i++) {
        int next = from + i + 2 * RADIUS + 1;
        row->upcoming[i] =
            source_row(column, tile.low.y - RADIUS + next % entering, z + RADIUS + next / entering);
        prefetch_ends(column, row->upcoming[i]);
    }
}

static void sweep_tile(const struct sweep *sweep, struct box tile, void *window)
{
    struct column column = column_of(sweep, tile);
    scalar *ring = (scalar *)window + LINE + RADIUS * WINDOW_Y;
    /* Both loops start early, to fill the window as far as the stencil reaches. */
    for (int z = tile.low.z - 2 * RADIUS; z < tile.high.z; z++) {
        struct cell corner;
        for (int p = 0; p < WINDOW_PLANES; p++)
            corner.plane[p] =
                ring + (z - tile.low.z + 2 * RADIUS + p) % WINDOW_PLANES * WINDOW_PLANE;
        scalar *newest = (scalar *)corner.plane[2 * RADIUS];
        for (int y = -2 * RADIUS; y < tile.high.y - tile.low.y; y++) {
            copy_row(&column, source_row(&column, tile.low.y + y + RADIUS, z + RADIUS),
                     newest + (y + RADIUS) * WINDOW_Y);
            if (y < 0 || z < tile.low.z)
                continue;
            int64_t at = strides_offset(sweep->strides, (struct int3){column.x, tile.low.y + y, z});
            struct row row = {.start = cell_moved(corner, y * WINDOW_Y),
                              .out = (scalar *)sweep->out + at,
                              .w = (scalar *)sweep->w + at};
            look_ahead(&column, tile, y, z, &row);
            update_row(&column, &row);
        }
    }
}

#define EXPANDED_NAME(isa, bits, order) SWEEP_VARIANT_NAME(isa, bits, order)
const struct sweep_variant EXPANDED_NAME(SWEEP_ISA, LOCKSTEP_BITS, LOCKSTEP_ORDER) = {
    sweep_tile,
    {TILE_X, TILE_Y, TILE_Z},
    (WINDOW_PLANES * WINDOW_PLANE + 2 * LINE) * sizeof(scalar),
};
