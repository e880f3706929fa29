#include "core/io/selection.h"

#include <string.h>

/* Consecutive indices. */
struct run {
    int64_t index, ordinal; /* of the first */
    int64_t length;
};

void selection_add(struct selection *selection, int axis, int64_t start, int64_t end)
{
    if (!selection->runs[axis])
        selection->runs[axis] = g_array_new(false, false, sizeof(struct run));
    GArray *runs = selection->runs[axis];
    struct run *last = runs->len ? &g_array_index(runs, struct run, runs->len - 1) : NULL;
    int64_t reached = last ? last->index + last->length : 0, fresh = end - MAX(start, reached);
    if (fresh <= 0)
        return;
    if (last && start <= reached)
        last->length += fresh;
    else
        g_array_append_val(runs, ((struct run){start, selection->ordinals.count[axis], fresh}));
    selection->ordinals.count[axis] += fresh;
}

void selection_free(struct selection *selection)
{
    for (int axis = 0; axis < MAX_RANK; axis++)
        g_clear_pointer(&selection->runs[axis], g_array_unref);
}

/* The last run that starts at or before an index or an ordinal, else the first. */
static const struct run *find_run(const GArray *runs, int64_t position, bool is_ordinal)
{
    const struct run *first = (const struct run *)runs->data;
    for (unsigned count = runs->len; count > 1; count -= count / 2) {
        const struct run *middle = first + count / 2;
        if ((is_ordinal ? middle->ordinal : middle->index) <= position)
            first = middle;
    }
    return first;
}

static int64_t ordinals_below(const struct selection *selection, int axis, int64_t index)
{
    const struct run *run = find_run(selection->runs[axis], index, false);
    return run->ordinal + CLAMP(index - run->index, 0, run->length);
}

/* Turns ordinals into indices. Returns how many consecutive elements start there. */
static int64_t locate(const struct selection *selection, int64_t position[MAX_RANK])
{
    int64_t ahead = 1;
    for (int axis = 0; axis < selection->ordinals.rank; axis++) {
        const struct run *run = find_run(selection->runs[axis], position[axis], true);
        ahead = run->ordinal + run->length - position[axis];
        position[axis] += run->index - run->ordinal;
    }
    return ahead;
}

struct slab selection_within(const struct selection *selection, const struct slab *box)
{
    struct slab part = {.rank = box->rank};
    for (int axis = 0; axis < box->rank; axis++) {
        part.start[axis] = ordinals_below(selection, axis, box->start[axis]);
        part.count[axis] =
            ordinals_below(selection, axis, box->start[axis] + box->count[axis]) - part.start[axis];
    }
    return part;
}

struct slab selection_bounds(const struct selection *selection, const struct slab *ordinals)
{
    struct slab box = *ordinals;
    int64_t last[MAX_RANK] = {0};
    slab_position(ordinals, slab_values(ordinals) - 1, last);
    locate(selection, box.start);
    locate(selection, last);
    for (int axis = 0; axis < box.rank; axis++)
        box.count[axis] = last[axis] - box.start[axis] + 1;
    return box;
}

/* The axis that has this length and this stride in C order, or -1. */
static int twin_axis(const struct slab *shape, int64_t length, int64_t stride)
{
    for (int axis = shape->rank - 1; axis >= 0; stride /= shape->count[axis--]) {
        if (stride == 1 && shape->count[axis] == length)
            return axis;
        if (stride % shape->count[axis] != 0)
            break;
    }
    return -1;
}

struct slab correspondence_source(const struct correspondence *pair, const struct slab *part)
{
    int64_t corner[MAX_RANK] = {0}, stride = 1;
    slab_position(part, slab_values(part) - 1, corner);
    int64_t first = slab_index(&pair->to.ordinals, part->start),
            last = slab_index(&pair->to.ordinals, corner);
    struct slab cover = pair->from.ordinals;
    for (int axis = cover.rank - 1; axis >= 0; axis--) {
        int64_t length = cover.count[axis], low = first / stride, high = last / stride;
        int twin = twin_axis(&pair->to.ordinals, length, stride);
        if (twin >= 0 || low / length == high / length) {
            cover.start[axis] = twin >= 0 ? part->start[twin] : low % length;
            cover.count[axis] = twin >= 0 ? part->count[twin] : high - low + 1;
        }
        stride *= length;
    }
    return selection_bounds(&pair->from, &cover);
}

void correspondence_copy(const struct correspondence *pair, const struct slab *part, size_t size,
                         const struct dense *from, const struct dense *to)
{
    int64_t row = part->rank ? part->count[part->rank - 1] : 1;
    for (int64_t done = 0, total = slab_values(part), count; done < total; done += count) {
        int64_t target[MAX_RANK] = {0}, source[MAX_RANK] = {0};
        slab_position(part, done, target);
        slab_position(&pair->from.ordinals, slab_index(&pair->to.ordinals, target), source);
        int64_t in_target = locate(&pair->to, target), in_source = locate(&pair->from, source);
        count = MIN(row - done % row, MIN(in_target, in_source));
        memcpy((char *)to->memory + slab_index(&to->box, target) * size,
               (const char *)from->memory + slab_index(&from->box, source) * size, count * size);
    }
}
