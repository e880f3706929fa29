/* Runs compiled segments. Their code checks nothing and knows only contiguous addresses, so this
 * cuts a strand into runs of lanes whose addresses are contiguous, and checks each run whole. */
#include "gpu/emulator/machine/machine.h"

struct lane_run {
    uint32_t first, count;
};

static uint64_t group_address(const struct frame *frame, const struct access_group *group,
                              uint32_t lane)
{
    uint64_t base = frame->registers[group->base][lane];
    return group->narrow ? (uint64_t)(int32_t)base : base;
}

/* The lanes whose addresses do not continue those of the lane before. */
static uint32_t segment_breaks(const struct frame *frame, const struct segment *segment)
{
    uint32_t breaks = 0;
    for (int i = 0; i < segment->group_count; i++) {
        const struct access_group *group = &segment->groups[i];
        if (group->uniform)
            continue;
        const uint64_t *row = frame->registers[group->base];
        uint64_t width = group->narrow ? UINT32_MAX : UINT64_MAX, any = 0;
        for (int lane = 0; lane < WARP_SIZE; lane++)
            any |= row[lane] - row[0] - (uint64_t)lane * group->size;
        for (int lane = 1; any & width && lane < WARP_SIZE; lane++)
            breaks |= (uint32_t)((row[lane] - row[lane - 1] - group->size) & width ? 1 : 0) << lane;
    }
    return breaks;
}

/* Overlapping accesses, such as a stencil's along x, are checked as one span. */
static bool group_is_sound(const struct worker *worker, const struct access_group *group,
                           const struct region *region, uint64_t address, size_t bytes)
{
    enum access access = group->stores ? ACCESS_WRITE : ACCESS_READ;
    for (int i = 0; i < group->count;) {
        int64_t start = group->members[i].offset, end = start;
        for (; i < group->count && group->members[i].offset <= end; i++)
            end = group->members[i].offset + (int64_t)bytes;
        size_t offset = address + (uint64_t)start - region->address, span = (size_t)(end - start);
        if (group->stores ? !region_is_confined_to(worker, region, region->address + offset, span)
                          : poison_found(region->data + offset, span, group->size))
            return false;
        if (region->trace && !trace_touch(region->trace, offset, span, access))
            return false;
    }
    return true;
}

static bool group_is_race_free(struct warp *warp, const struct access_group *group,
                               const char *data, struct lane_run run)
{
    for (int i = 0; i < group->count; i++) {
        struct site site = {warp, NULL, group->members[i].op, run.first};
        if (!shared_touch_run(site, run.count, data + group->members[i].offset, group->size,
                              group->uniform ? 0 : group->size,
                              group->stores ? ACCESS_WRITE : ACCESS_READ))
            return false;
    }
    return true;
}

/* Where offset 0 of the run's first lane is; NULL if any of the accesses would be reported. */
static char *group_resolve(struct warp *warp, const struct frame *frame,
                           const struct access_group *group, struct lane_run run,
                           struct emulator_counts *counts)
{
    struct worker *worker = warp->worker;
    uint64_t address = group_address(frame, group, run.first);
    int64_t low = group->members[0].offset, high = group->members[group->count - 1].offset;
    uint64_t start = address + (uint64_t)low;
    size_t bytes = (group->uniform ? 1 : run.count) * group->size;
    enum ptx_space space = space_resolve(group->space, &start);
    const struct region *region = space < SPACE_LOCAL ? region_near(worker, space, start) : NULL;
    if (!region || start & (group->size - 1) ||
        !range_holds(region->address, region->bytes, start, (size_t)(high - low) + bytes) ||
        !region_permits(region, space, group->stores ? ACCESS_WRITE : ACCESS_READ))
        return NULL;
    /* As an integer, since offset 0 itself may lie outside the region. */
    char *data = (char *)((uintptr_t)region->data + (start - region->address) - (uint64_t)low);
    if (!worker->checks)
        return data;
    if (!group_is_sound(worker, group, region, start - (uint64_t)low, bytes) ||
        (space == SPACE_SHARED && !group_is_race_free(warp, group, data, run)))
        return NULL;
    region_count(region, space, group->stores ? ACCESS_WRITE : ACCESS_READ, (size_t)group->count,
                 counts);
    return data;
}

static bool run_execute(struct warp *warp, const struct frame *frame, const struct segment *segment,
                        struct lane_run run)
{
    struct worker *worker = warp->worker;
    struct emulator_counts counts = segment->counts;
    char *bases[MAX_GROUPS];
    for (int i = 0; i < segment->group_count; i++)
        if (!(bases[i] = group_resolve(warp, frame, &segment->groups[i], run, &counts)))
            return false;
    for (uint32_t done = 0; done < run.count; done += segment->width)
        segment->code(&frame->registers[0][run.first + done], worker->grid->parameters, bases, done,
                      MIN(run.count - done, segment->width));
    if (worker->checks)
        counts_add(&worker->counts, &counts, run.count);
    return true;
}

uint32_t lanes_run_segment(struct warp *warp, const struct frame *frame,
                           const struct segment *segment, uint32_t lanes)
{
    uint64_t stops = (uint64_t)segment_breaks(frame, segment) | ~(uint64_t)lanes;
    while (lanes) {
        struct lane_run run = {.first = lane_first(lanes)};
        run.count = (uint32_t)__builtin_ctzll(stops >> (run.first + 1)) + 1;
        if (!run_execute(warp, frame, segment, run))
            break;
        lanes &= (uint32_t)(UINT64_MAX << (run.first + run.count));
    }
    return lanes;
}
