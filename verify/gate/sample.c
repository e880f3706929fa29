#include "verify/gate/sample.h"

#include <math.h>

#include "core/base/hash.h"
#include "verify/truth/truth.h"

struct sample sample_new(struct int3 grid_cells)
{
    return (struct sample){box_of_size(grid_cells), g_array_new(false, false, sizeof(struct int3)),
                           g_hash_table_new(NULL, NULL)};
}

void sample_free(struct sample *sample)
{
    g_clear_pointer(&sample->cells, g_array_unref);
    g_clear_pointer(&sample->place, g_hash_table_unref);
}

static void *key_of(const struct sample *sample, struct int3 cell)
{
    return GSIZE_TO_POINTER(box_index(sample->grid, cell));
}

int64_t sample_find(const struct sample *sample, struct int3 cell)
{
    return (int64_t)GPOINTER_TO_SIZE(g_hash_table_lookup(sample->place, key_of(sample, cell))) - 1;
}

void sample_add(struct sample *sample, struct int3 cell)
{
    cell = int3_wrap(cell, sample->grid.high);
    if (sample_find(sample, cell) < 0) {
        g_array_append_val(sample->cells, cell);
        g_hash_table_insert(sample->place, key_of(sample, cell),
                            GSIZE_TO_POINTER(sample->cells->len));
    }
}

void sample_add_footprint(struct sample *sample, struct int3 cell, int radius)
{
    struct int3 offsets[TRUTH_MAX_POINTS];
    int points = truth_footprint(radius, offsets);
    for (int point = 0; point < points; point++)
        sample_add(sample, int3_add(cell, offsets[point]));
}

/* Along one axis: the first cell for `side` < 0, the last for `side` > 0, else one between. */
static int coordinate_on(int side, int low, int high, uint64_t random)
{
    if (side < 0)
        return low;
    if (side > 0 || high - low < 3)
        return high - 1;
    return low + 1 + (int)(random % (uint64_t)(high - low - 2));
}

void sample_add_borders(struct sample *sample, const struct decomposition *decomposition)
{
    const struct box sides = {int3_all(-1), int3_all(2)};
    for (int rank = 0; rank < decomposition_ranks(decomposition); rank++) {
        struct box box = decomposition_box(decomposition, rank);
        BOX_FOR_EACH (side, sides) {
            uint64_t seed = hash_sequence(box_index(sample->grid, box.low), box_index(sides, side));
            struct int3 cell = box.low;
            for (int axis = 0; axis < 3; axis++) {
                cell = int3_with(cell, axis,
                                 coordinate_on(int3_at(side, axis), int3_at(box.low, axis),
                                               int3_at(box.high, axis), hash_sequence(seed, axis)));
            }
            sample_add(sample, cell);
        }
    }
}

void sample_fill(struct sample *sample, int64_t count, uint64_t seed)
{
    int64_t all = box_cells(sample->grid);
    if (count >= all || all == 0) {
        BOX_FOR_EACH (cell, sample->grid)
            sample_add(sample, cell);
        return;
    }
    for (uint64_t draw = 0; sample_count(sample) < count; draw++)
        sample_add(sample, box_cell(sample->grid, (int64_t)(hash_sequence(seed, draw) % all)));
}

/* The box_index in [begin, end) where `field` differs most, or −1. */
static int64_t most_different(const struct state *a, const struct state *b, enum field field,
                              int64_t begin, int64_t end)
{
    int64_t found = -1;
    double largest = 0;
    struct int3 cell = box_cell(a->box, begin);
    for (int64_t index = begin; index < end; index++, cell = box_next(a->box, cell)) {
        double difference = fabs(state_get(a, field, cell) - state_get(b, field, cell));
        if (difference > largest) {
            largest = difference;
            found = index;
        }
    }
    return found;
}

void sample_add_differences(struct sample *sample, const struct state *a, const struct state *b,
                            int pieces)
{
    int64_t all = box_cells(sample->grid);
    g_autofree int64_t *found = g_new(int64_t, pieces * FIELD_COUNT);
#pragma omp parallel for
    for (int i = 0; i < pieces * FIELD_COUNT; i++) {
        int piece = i / FIELD_COUNT;
        found[i] =
            most_different(a, b, i % FIELD_COUNT, all * piece / pieces, all * (piece + 1) / pieces);
    }
    for (int i = 0; i < pieces * FIELD_COUNT; i++) {
        if (found[i] >= 0)
            sample_add(sample, box_cell(sample->grid, found[i]));
    }
}
