/* A block's shared memory, and the races in it. */
#include "emulator/machine/machine.h"

enum { VARIABLE_ALIGNMENT = 16 };

struct shared_use {
    const struct ptx_instruction *op;
    uint64_t time : 50, thread : 10, access : 2;
    uint64_t atomic : 1, under_way : 1; /* the latter of an asynchronous copy */
};

/* Two reads by different threads are enough: at most one of them is the next writer's own. */
struct shared_cell {
    struct shared_use write, reads[2];
};

void shared_prepare(struct worker *worker)
{
    const struct grid *grid = worker->grid;
    const GPtrArray *variables = grid->kernel->shared;
    worker->shared_regions = g_array_new(false, false, sizeof(struct region));
    if (!variables->len && !grid->dynamic_shared)
        return;
    size_t most = grid->kernel->shared_bytes + grid->dynamic_shared +
                  (variables->len + 1) * VARIABLE_ALIGNMENT;
    worker->shared = g_malloc(most + VECTOR_SLACK);
    for (guint i = 0; i <= variables->len; i++) {
        struct region region = {SHARED_DYNAMIC, grid->dynamic_shared,
                                worker->shared + worker->shared_bytes,
                                .name = "dynamic shared memory"};
        if (i < variables->len) {
            const struct ptx_variable *variable = variables->pdata[i];
            region = (struct region){variable->address, variable->bytes, region.data,
                                     .name = variable->label};
        }
        g_array_append_val(worker->shared_regions, region);
        worker->shared_bytes +=
            (region.bytes + VARIABLE_ALIGNMENT - 1) & -(size_t)VARIABLE_ALIGNMENT;
    }
    if (worker->checks)
        worker->shared_cells =
            g_new0(struct shared_cell, worker->shared_bytes >> grid->program->shared_shift);
}

void shared_release(struct worker *worker)
{
    g_free(worker->shared_cells);
    g_free(worker->shared);
    g_array_unref(worker->shared_regions);
}

static bool use_is_ordered(struct shared_use earlier, const struct warp *warp, uint32_t lane)
{
    uint32_t their_warp = earlier.thread / WARP_SIZE, their_lane = earlier.thread % WARP_SIZE;
    if (earlier.time < warp->after_warp[their_warp])
        return true;
    return their_warp == (uint32_t)warp->index &&
           (their_lane == lane || earlier.time < warp->after_lane[lane][their_lane]);
}

static bool uses_race(struct shared_use earlier, struct shared_use now, struct site site)
{
    return !use_is_ordered(earlier, site.warp, site.lane) && !(earlier.atomic && now.atomic);
}

/* The earlier use that `now` races with, else NULL. */
static const struct shared_use *cell_use(struct shared_cell *cell, struct shared_use now,
                                         struct site site)
{
    if (cell->write.under_way || uses_race(cell->write, now, site))
        return &cell->write;
    if (now.access == ACCESS_READ) {
        if (!use_is_ordered(cell->reads[0], site.warp, site.lane))
            cell->reads[1] = cell->reads[0];
        cell->reads[0] = now;
        return NULL;
    }
    for (int i = 0; i < 2; i++)
        if (uses_race(cell->reads[i], now, site))
            return &cell->reads[i];
    cell->write = now;
    return NULL;
}

static struct shared_use site_use(struct site site, enum access access)
{
    return (struct shared_use){site.op, site.warp->worker->time,
                               (uint32_t)site.warp->index * WARP_SIZE + site.lane, access,
                               .atomic = access == ACCESS_ATOMIC || site.op->flags & FLAG_STRONG};
}

static struct shared_cell *cell_at(const struct worker *worker, const char *data)
{
    return &worker->shared_cells[(data - worker->shared) >> worker->grid->program->shared_shift];
}

static bool race_report(struct site site, const char *data, size_t bytes, enum access access,
                        struct shared_use earlier)
{
    const struct worker *worker = site.warp->worker;
    const struct region *region = &g_array_index(worker->shared_regions, struct region, 0);
    while (data >= region->data + region->bytes)
        region++;
    g_autofree char *place = worker_place(worker, earlier.op);
    g_autofree char *thread = worker_thread_name(worker, earlier.thread);
    struct emulator_finding finding = region_finding(
        region, EMULATOR_FAULT_SHARED_RACE, (uint64_t)(data - region->data), bytes, access);
    finding.other.access = access_name(earlier.access);
    party_locate(&finding.other, worker, earlier.op, NULL, worker->block, earlier.thread);
    return site_report(site, &finding, CUDA_ERROR_LAUNCH_FAILED,
                       "shared-memory race: this %s at byte %td of %s and the %s by %s at %s %s",
                       access_name(access), data - region->data, region->name,
                       earlier.under_way ? "asynchronous copy" : access_name(earlier.access),
                       thread, place,
                       earlier.under_way ? "have no wait for the copy between them"
                                         : "have no barrier between them");
}

static inline const struct shared_use *cells_use(struct site site, const char *data, size_t bytes,
                                                 struct shared_use now)
{
    struct shared_cell *last = cell_at(site.warp->worker, data + bytes - 1);
    const struct shared_use *earlier = NULL;
    for (struct shared_cell *cell = cell_at(site.warp->worker, data); cell <= last && !earlier;
         cell++)
        earlier = cell_use(cell, now, site);
    return earlier;
}

bool shared_touch(struct site site, const char *data, size_t bytes, enum access access)
{
    const struct shared_use *earlier = cells_use(site, data, bytes, site_use(site, access));
    return !earlier || race_report(site, data, bytes, access, *earlier);
}

bool shared_touch_run(struct site site, uint32_t count, const char *data, size_t bytes,
                      size_t stride, enum access access)
{
    struct shared_use now = site_use(site, access);
    for (uint32_t i = 0; i < count; i++, site.lane++, now.thread++)
        if (cells_use(site, data + i * stride, bytes, now))
            return false;
    return true;
}

void shared_mark_copy(struct site site, const char *data, size_t bytes, bool under_way)
{
    const struct worker *worker = site.warp->worker;
    if (!worker->checks)
        return;
    struct shared_cell *last = cell_at(worker, data + bytes - 1);
    for (struct shared_cell *cell = cell_at(worker, data); cell <= last; cell++) {
        cell->write = site_use(site, ACCESS_WRITE);
        cell->write.under_way = under_way;
    }
}
