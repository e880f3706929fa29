/* Runs compiled segments. Their code checks nothing and knows only contiguous addresses, so this
 * cuts a strand into runs of lanes whose addresses are contiguous, and checks each run whole. */
#include "emulator/machine/machine.h"

typedef uint64_t pair __attribute__((vector_size(16), may_alias));

/* The lanes whose addresses do not continue those of the lane before. */
static uint32_t group_breaks(const uint64_t *row, uint64_t size, uint64_t width)
{
    pair expected = {row[0], row[0] + size}, any = {0};
#pragma GCC unroll 16
    for (int i = 0; i < WARP_SIZE / 2; i++, expected += 2 * size)
        any |= ((const pair *)row)[i] ^ expected;
    uint32_t breaks = 0;
    if ((any[0] | any[1]) & width)
        for (int lane = WARP_SIZE - 1; lane > 0; lane--)
            breaks = (breaks | (((row[lane] - row[lane - 1] - size) & width) != 0)) << 1;
    return breaks;
}

static bool rows_are_parallel(const uint64_t *a, const uint64_t *b)
{
    pair any = {0};
#pragma GCC unroll 16
    for (int i = 0; i < WARP_SIZE / 2; i++)
        any |= (((const pair *)a)[i] - ((const pair *)b)[i]) ^ (a[0] - b[0]);
    return !(any[0] | any[1]);
}

/* A group whose addresses are another's plus a constant breaks where that one does. */
static uint32_t segment_breaks(const struct frame *frame, const struct segment *segment)
{
    uint32_t breaks = 0;
    const struct access_group *known = NULL;
    for (int i = 0; i < segment->group_count; i++) {
        const struct access_group *group = &segment->groups[i];
        const uint64_t *row = frame->registers[group->base];
        if (group->uniform ||
            (known && breaks && known->size == group->size && known->narrow == group->narrow &&
             rows_are_parallel(row, frame->registers[known->base])))
            continue;
        breaks |= group_breaks(row, group->size, group->narrow ? UINT32_MAX : UINT64_MAX);
        known = group;
    }
    return breaks;
}

/* The memory that a group's first lane points into, where all its lanes had better be. */
struct target {
    struct region region;
    enum ptx_space space;
    enum access access;
    uint64_t bias;       /* from a lane's register to its offset 0 in the region */
    uint64_t low, reach; /* the lowest offset, and how far the highest is beyond it */
};

static uint64_t group_register(const struct frame *frame, const struct access_group *group,
                               uint32_t lane)
{
    uint64_t base = frame->registers[group->base][lane];
    return group->narrow ? (uint64_t)(int32_t)base : base;
}

static bool target_find(struct worker *worker, const struct frame *frame,
                        const struct access_group *group, uint32_t lane, struct target *target)
{
    target->low = (uint64_t)group->members[0].offset;
    target->reach = (uint64_t)group->members[group->count - 1].offset - target->low;
    target->access = group->stores ? ACCESS_WRITE : ACCESS_READ;
    uint64_t generic = group_register(frame, group, lane) + target->low, address = generic;
    target->space = space_resolve(group->space, &address);
    const struct region *region =
        target->space < SPACE_LOCAL ? region_near(worker, target->space, address) : NULL;
    if (!region || !region_permits(region, target->space, target->access))
        return false;
    target->region = *region;
    target->bias = address - generic - region->address;
    return true;
}

struct span {
    size_t offset, bytes;
};

static bool spans_are_sound(const struct worker *worker, const struct access_group *group,
                            const struct target *target, const struct span *spans, int count)
{
    for (int i = 0; i < count; i++)
        if (!span_is_sound(worker, &target->region, spans[i].offset, spans[i].bytes, group->size,
                           target->access))
            return false;
    return true;
}

/* Overlapping accesses, such as a stencil's along x, are checked as one span. What this worker has
 * read before needs no second look; the rest is seldom in the cache, so it is fetched in batches.
 */
static bool group_memory_is_sound(const struct worker *worker, const struct access_group *group,
                                  const struct target *target, uint64_t origin, int64_t bytes)
{
    enum { BATCH = 64, CACHE_LINE = 64 };
    struct span batch[BATCH];
    int count = 0;
    const struct trace *trace = target->region.trace;
    if (group->stores || (trace && trace->holds_unwritten))
        trace = NULL;
    const struct group_member *member = group->members, *last = member + group->count;
    while (member < last) {
        int64_t start = member->offset, end = start + bytes;
        while (++member < last && member->offset <= end)
            end = member->offset + bytes;
        struct span span = {origin + (uint64_t)start, (size_t)(end - start)};
        if (trace && trace_holds(trace, span.offset, span.bytes, ACCESS_READ))
            continue;
        for (size_t done = 0; done < span.bytes; done += CACHE_LINE)
            __builtin_prefetch(target->region.data + span.offset + done);
        batch[count++] = span;
        if (count == BATCH && !spans_are_sound(worker, group, target, batch, count))
            return false;
        count %= BATCH;
    }
    return spans_are_sound(worker, group, target, batch, count);
}

static bool group_is_sound(struct warp *warp, const struct access_group *group,
                           const struct target *target, uint64_t origin, struct lane_run run)
{
    if (!group_memory_is_sound(warp->worker, group, target, origin,
                               (int64_t)(group->uniform ? 1 : run.count) * group->size))
        return false;
    for (int i = 0; target->region.shadow && i < group->count; i++) {
        struct site site = {warp, NULL, group->members[i].op, run.first};
        if (!races_touch_run(site, run.count, &target->region,
                             origin + (uint64_t)group->members[i].offset, group->size,
                             group->uniform, target->access))
            return false;
    }
    return true;
}

static bool run_execute(struct warp *warp, const struct frame *frame, const struct segment *segment,
                        const struct target *targets, struct lane_run run)
{
    const struct worker *worker = warp->worker;
    char *bases[MAX_GROUPS];
    for (int i = 0; i < segment->group_count; i++) {
        const struct access_group *group = &segment->groups[i];
        const struct target *target = &targets[i];
        uint64_t origin = group_register(frame, group, run.first) + target->bias;
        size_t bytes = target->reach + (group->uniform ? 1 : run.count) * group->size;
        if ((origin + target->low) & (group->size - 1) ||
            !range_holds(0, target->region.bytes, origin + target->low, bytes) ||
            (worker->checks && !group_is_sound(warp, group, target, origin, run)))
            return false;
        /* As an integer, since offset 0 itself may lie outside the region. */
        bases[i] = (char *)((uintptr_t)target->region.data + origin);
    }
    for (uint32_t done = 0; done < run.count; done += segment->width)
        segment->code(&frame->registers[0][run.first + done], worker->grid->parameters, bases, done,
                      MIN(run.count - done, segment->width));
    return true;
}

static void segment_count(const struct segment *segment, const struct target *targets,
                          uint64_t lanes, struct emulator_counts *counts)
{
    counts_add(counts, &segment->counts, lanes);
    for (int i = 0; i < segment->group_count; i++)
        region_count(&targets[i].region, targets[i].space, targets[i].access,
                     lanes * (uint64_t)segment->groups[i].count, counts);
}

/* Volatile accesses may be a flag's, which the interpreter has to see. */
static bool segment_is_weak(const struct segment *segment)
{
    for (int i = 0; i < segment->group_count; i++)
        for (int j = 0; j < segment->groups[i].count; j++)
            if (segment->groups[i].members[j].op->semantics != SEMANTICS_WEAK)
                return false;
    return true;
}

uint32_t lanes_run_segment(struct warp *warp, const struct frame *frame,
                           const struct segment *segment, uint32_t lanes)
{
    /* The interpreter is faster on a few instructions whose addresses are scattered. */
    enum { RUNS_PER_INSTRUCTION = 4 };
    if (warp->worker->run->has_strong_accesses && !segment_is_weak(segment))
        return lanes;
    uint32_t breaks = segment_breaks(frame, segment), left = lanes;
    if (breaks &&
        __builtin_popcount(breaks & lanes) > RUNS_PER_INSTRUCTION * (segment->end - segment->start))
        return lanes;
    struct target targets[MAX_GROUPS];
    for (int i = 0; i < segment->group_count; i++)
        if (!target_find(warp->worker, frame, &segment->groups[i], lane_first(lanes), &targets[i]))
            return lanes;
    for (struct lane_run run; left; left &= ~lane_run_mask(run)) {
        run = lane_run_first(left, breaks);
        if (!run_execute(warp, frame, segment, targets, run))
            break;
    }
    if (warp->worker->counting)
        segment_count(segment, targets, (uint64_t)__builtin_popcount(lanes & ~left),
                      &warp->worker->counts);
    return left;
}
