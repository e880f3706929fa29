#include "core/io/array.h"

#include <string.h>

static const uint64_t MISSING_BITS = 0x7ffd15ab00000000;

double array_missing(void)
{
    double value;
    memcpy(&value, &MISSING_BITS, sizeof value);
    return value;
}

bool array_is_missing(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits == MISSING_BITS;
}

struct slab slab_of_box(struct box box)
{
    struct int3 size = box_size(box);
    return (struct slab){3, {box.low.z, box.low.y, box.low.x}, {size.z, size.y, size.x}};
}

struct box slab_box(const struct slab *slab)
{
    struct int3 low = {(int)slab->start[2], (int)slab->start[1], (int)slab->start[0]};
    struct int3 size = {(int)slab->count[2], (int)slab->count[1], (int)slab->count[0]};
    return box_shift(box_of_size(size), low);
}

int64_t slab_values(const struct slab *slab)
{
    int64_t values = 1;
    for (int axis = 0; axis < slab->rank; axis++)
        values *= slab->count[axis];
    return values;
}

bool slab_is_countable(const struct slab *slab)
{
    double values = 1;
    for (int axis = 0; axis < slab->rank; axis++) {
        if (slab->count[axis] < 0)
            return false;
        values *= (double)MAX(slab->count[axis], 1);
    }
    return values <= 0x1p56;
}

bool slab_same_counts(const struct slab *a, const struct slab *b)
{
    return a->rank == b->rank && memcmp(a->count, b->count, a->rank * sizeof *a->count) == 0;
}

struct slab slab_intersect(const struct slab *a, const struct slab *b)
{
    struct slab shared = {.rank = a->rank};
    for (int axis = 0; axis < a->rank; axis++) {
        int64_t end = MIN(a->start[axis] + a->count[axis], b->start[axis] + b->count[axis]);
        shared.start[axis] = MAX(a->start[axis], b->start[axis]);
        shared.count[axis] = MAX(end - shared.start[axis], 0);
    }
    return shared;
}

struct slab slab_split(struct slab *slab, int axis, int64_t count)
{
    struct slab rest = *slab;
    slab->count[axis] = count;
    rest.start[axis] += count;
    rest.count[axis] -= count;
    return rest;
}

void slab_position(const struct slab *slab, int64_t index, int64_t position[MAX_RANK])
{
    for (int axis = slab->rank - 1; axis >= 0; axis--) {
        position[axis] = slab->start[axis] + index % slab->count[axis];
        index /= slab->count[axis];
    }
}

int64_t slab_index(const struct slab *slab, const int64_t position[MAX_RANK])
{
    int64_t index = 0;
    for (int axis = 0; axis < slab->rank; axis++)
        index = index * slab->count[axis] + position[axis] - slab->start[axis];
    return index;
}

char *slab_format(const struct slab *slab)
{
    GString *text = g_string_new("(");
    for (int axis = 0; axis < slab->rank; axis++)
        g_string_append_printf(text, "%s%" G_GINT64_FORMAT, axis ? ", " : "", slab->count[axis]);
    return g_string_free(g_string_append_c(text, ')'), false);
}
