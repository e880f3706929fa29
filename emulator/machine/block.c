/* A worker, and how it shares its block's time among the warps. */
#include "core/base/hash.h"
#include "emulator/machine/copies.h"
#include "emulator/machine/order.h"

static void warp_free(void *pointer)
{
    struct warp *warp = pointer;
    for (int i = 0; i < warp->strand_count; i++)
        frames_leave(warp->strands[i].frame, warp->strands[i].lanes);
    g_aligned_free(warp->root.registers);
    order_release_warp(warp);
    g_clear_pointer(&warp->taints, taints_free);
    g_free(warp->stacks);
    g_array_unref(warp->copies);
    g_free(warp);
}

static struct warp *warp_new(struct worker *worker)
{
    const struct ptx_function *kernel = worker->grid->kernel;
    struct warp *warp = worker->checks ? g_new0(struct warp, 1) : g_new(struct warp, 1);
    warp->views = NULL;
    warp->taints = NULL;
    warp->worker = worker;
    warp->root = (struct frame){kernel, native_function(worker->grid->native, kernel),
                                .registers = registers_new(kernel)};
    warp->stacks = g_malloc((size_t)WARP_SIZE * worker->run->stack_bytes);
    warp->copies = copies_new();
    return warp;
}

/* Warps that never wait run one after another in the same memory, which stays in the cache. */
static struct warp *warp_start(struct worker *worker, uint32_t index)
{
    GPtrArray *spare = worker->spare_warps;
    struct warp *warp =
        spare->len ? g_ptr_array_steal_index(spare, spare->len - 1) : warp_new(worker);
    warp->index = (int)index;
    warp->root.lanes = worker->live[index];
    warp->strands[0] = (struct strand){.frame = &warp->root, .lanes = worker->live[index]};
    warp->strand_count = 1;
    warp->copy_count = warp->overtaken = 0;
    if (worker->checks)
        order_start_warp(warp);
    g_clear_pointer(&warp->taints, taints_free);
    frame_enter(warp, &warp->root);
    return worker->warps[index] = warp;
}

/* Blocks may run in any order. This one walks a strip of rows through all planes before the next
 * strip, so that a stencil finds the neighbouring planes in the cache. */
static void block_locate_in_strips(const struct grid *grid, uint64_t number, uint32_t *block)
{
    enum { STRIP_THREADS = 1024 };
    uint64_t row_threads = (uint64_t)grid->blocks[0] * grid->threads[0] * grid->threads[1];
    uint64_t height = MIN(MAX(STRIP_THREADS / row_threads, 1), grid->blocks[1]);
    uint64_t row = number / grid->blocks[0], strip_rows = height * grid->blocks[2];
    uint64_t first = row / strip_rows * height, within = row % strip_rows;
    height = MIN(height, grid->blocks[1] - first);
    block[0] = (uint32_t)(number % grid->blocks[0]);
    block[1] = (uint32_t)(first + within % height);
    block[2] = (uint32_t)(within / height);
}

void block_locate(const struct grid *grid, uint64_t number, uint32_t *block)
{
    const uint32_t *size = grid->cluster;
    uint64_t blocks = (uint64_t)size[0] * size[1] * size[2];
    if (blocks == 1) {
        block_locate_in_strips(grid, number, block);
        return;
    }
    uint64_t cluster = number / blocks, rank = number % blocks;
    for (int axis = 0; axis < 3; axis++) {
        uint32_t clusters = grid->blocks[axis] / size[axis];
        block[axis] = (uint32_t)(cluster % clusters * size[axis] + rank % size[axis]);
        cluster /= clusters;
        rank /= size[axis];
    }
}

struct worker *worker_new(struct run *run, struct cluster *cluster, uint32_t rank)
{
    struct worker *worker = g_new(struct worker, 1);
    const struct grid *grid = run->grid;
    *worker = (struct worker){
        .run = run,
        .grid = grid,
        .cluster = cluster,
        .rank = rank,
        .checks = grid->options.checks,
        .counting = grid->options.checks || grid->options.counts,
        .spare_warps = g_ptr_array_new_with_free_func(warp_free),
        .thread_index = g_malloc(3 * sizeof *worker->thread_index),
        .global_regions = g_array_new(false, false, sizeof(struct region)),
    };
    uint32_t index[3] = {0};
    for (uint32_t thread = 0; thread < run->warp_count * WARP_SIZE; thread++) {
        for (int axis = 0; axis < 3; axis++)
            worker->thread_index[axis][thread] = index[axis];
        for (int axis = 0; axis < 3 && ++index[axis] == grid->threads[axis]; axis++)
            index[axis] = 0;
    }
    shared_prepare(worker);
    return worker;
}

void worker_free(struct worker *worker)
{
    counts_add(&worker->run->counts, &worker->counts, worker->counting);
    arena_adopt(&worker->run->arena, &worker->arena);
    g_clear_pointer(&worker->purposes, g_hash_table_unref);
    g_clear_pointer(&worker->stored_origins, g_hash_table_unref);
    for (int i = 0; i < MAX_WARPS; i++)
        g_clear_pointer(&worker->warps[i], warp_free);
    for (int i = 0; i < BARRIER_COUNT; i++) {
        if (worker->barriers[i])
            view_clear(&worker->barriers[i]->view);
        g_free(worker->barriers[i]);
    }
    shared_release(worker);
    g_array_unref(worker->global_regions);
    g_free(worker->thread_index);
    g_ptr_array_unref(worker->spare_warps);
    g_free(worker);
}

void block_start(struct worker *worker, uint64_t number)
{
    const struct run *run = worker->run;
    block_locate(run->grid, number, worker->block);
    worker->number = (uint32_t)number;
    worker->backwards =
        run->releases ? run->rehearsal : hash_sequence(run->grid->options.seed, number) & 1;
    for (uint32_t i = 0; i < run->warp_count; i++)
        worker->live[i] =
            UINT32_MAX >> (WARP_SIZE - MIN(run->thread_count - i * WARP_SIZE, WARP_SIZE));
    poison_fill(worker->shared, worker->shared_bytes);
    g_clear_pointer(&worker->stored_origins, g_hash_table_unref);
    worker->block_time = ++worker->time;
    worker->block_start = 0;
    worker->exited = false;
}

bool block_take_turn(struct worker *worker, bool *moved)
{
    const struct run *run = worker->run;
    bool done = true;
    for (uint32_t turn = 0; turn < run->warp_count; turn++) {
        uint32_t index = worker->backwards ? run->warp_count - 1 - turn : turn;
        if (!worker->live[index])
            continue;
        struct warp *warp = worker->warps[index] ? worker->warps[index] : warp_start(worker, index);
        if (!warp_run(warp, moved))
            return false;
        if (worker->live[index])
            done = false;
        else
            g_ptr_array_add(worker->spare_warps, g_steal_pointer(&worker->warps[index]));
    }
    worker->exited = done;
    return true;
}
