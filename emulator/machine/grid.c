/* Shares a launch's blocks among host threads, and a block's time among its warps. */
#include "core/base/cores.h"
#include "core/base/hash.h"
#include "emulator/machine/machine.h"

enum { CALL_STACK_BYTES = 64 << 10 };

static void warp_free(void *pointer)
{
    struct warp *warp = pointer;
    for (int i = 0; i < warp->strand_count; i++)
        frames_leave(warp->strands[i].frame, warp->strands[i].lanes);
    g_aligned_free(warp->root.registers);
    g_free(warp->stacks);
    g_array_unref(warp->copies);
    g_free(warp);
}

static struct warp *warp_new(struct worker *worker)
{
    const struct ptx_function *kernel = worker->grid->kernel;
    struct warp *warp = worker->checks ? g_new0(struct warp, 1) : g_new(struct warp, 1);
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
    for (uint32_t i = 0; worker->checks && i < MAX_WARPS; i++)
        warp->after_warp[i] = worker->block_time;
    frame_enter(warp, &warp->root);
    return worker->warps[index] = warp;
}

static bool block_run(struct worker *worker, uint64_t order)
{
    const struct run *run = worker->run;
    for (uint32_t i = 0; i < run->warp_count; i++)
        worker->live[i] =
            UINT32_MAX >> (WARP_SIZE - MIN(run->thread_count - i * WARP_SIZE, WARP_SIZE));
    poison_fill(worker->shared, worker->shared_bytes);
    worker->block_time = ++worker->time;
    worker->block_start = 0;
    for (uint32_t left = run->warp_count; left;) {
        bool moved = false;
        for (uint32_t turn = 0; turn < run->warp_count; turn++) {
            uint32_t index = order & 1 ? run->warp_count - 1 - turn : turn;
            if (!worker->live[index])
                continue;
            struct warp *warp =
                worker->warps[index] ? worker->warps[index] : warp_start(worker, index);
            if (!warp_run(warp, &moved))
                return false;
            if (!worker->live[index]) {
                g_ptr_array_add(worker->spare_warps, g_steal_pointer(&worker->warps[index]));
                left--;
            }
        }
        if (!moved)
            return block_report_deadlock(worker);
    }
    return true;
}

/* Blocks may run in any order. This one walks a strip of rows through all planes before the next
 * strip, so that a stencil finds the neighbouring planes in the cache. */
static void block_locate(const struct grid *grid, uint64_t number, uint32_t *block)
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

static void worker_prepare(struct worker *worker, struct run *run)
{
    const struct grid *grid = run->grid;
    *worker = (struct worker){
        .run = run,
        .grid = grid,
        .checks = grid->options.checks,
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
}

static void worker_release(struct worker *worker)
{
    for (int i = 0; i < MAX_WARPS; i++)
        g_clear_pointer(&worker->warps[i], warp_free);
    for (int i = 0; i < BARRIER_COUNT; i++)
        g_free(worker->barriers[i]);
    shared_release(worker);
    g_array_unref(worker->global_regions);
    g_free(worker->thread_index);
    g_ptr_array_unref(worker->spare_warps);
}

/* Runs the next batch of blocks. False if there was none. */
static bool worker_take_batch(struct worker *worker)
{
    struct run *run = worker->run;
    uint64_t first = atomic_fetch_add(&run->next_block, run->batch);
    for (uint64_t number = first; number < MIN(first + run->batch, run->block_count); number++) {
        block_locate(run->grid, number, worker->block);
        if (run->stopped || !block_run(worker, hash_sequence(run->grid->options.seed, number)))
            return false;
    }
    return first + run->batch < run->block_count;
}

static void *worker_run(void *worker)
{
    while (worker_take_batch(worker))
        ;
    return NULL;
}

/* A new thread inherits its maker's mask, which OpenMP may have narrowed to one core. */
static void *worker_run_unbound(void *worker)
{
    cores_unbind_thread();
    return worker_run(worker);
}

/* Starts alone, and calls in other threads only once the launch has proved to be a long one. */
static void workers_run(struct run *run, int most)
{
    enum { ALONE_MICROSECONDS = 500 };
    g_autofree struct worker *workers = g_new(struct worker, most);
    g_autoptr(GPtrArray) threads = g_ptr_array_new();
    worker_prepare(&workers[0], run);
    gint64 start = g_get_monotonic_time();
    int count = 1;
    while (worker_take_batch(&workers[0]))
        for (; count < most && g_get_monotonic_time() - start > ALONE_MICROSECONDS; count++) {
            worker_prepare(&workers[count], run);
            GThread *thread =
                g_thread_try_new("emulator", worker_run_unbound, &workers[count], NULL);
            if (thread)
                g_ptr_array_add(threads, thread);
        }
    for (guint i = 0; i < threads->len; i++)
        g_thread_join(threads->pdata[i]);
    for (int i = 0; i < count; i++) {
        counts_add(run->grid->counts, &workers[i].counts, run->grid->options.checks);
        worker_release(&workers[i]);
    }
}

struct fault grid_run(const struct grid *grid, struct footprint *footprint)
{
    enum { BATCHES_PER_WORKER = 16 };
    struct run run = {
        .grid = grid,
        .footprint = footprint,
        .thread_count = grid->threads[0] * grid->threads[1] * grid->threads[2],
        .stack_bytes = stack_round(grid->kernel->frame_bytes),
        .block_count = (uint64_t)grid->blocks[0] * grid->blocks[1] * grid->blocks[2],
    };
    run.warp_count = (run.thread_count + WARP_SIZE - 1) / WARP_SIZE;
    run.stack_bytes += grid->kernel->calls ? CALL_STACK_BYTES : 0;
    int most = (int)MIN((uint64_t)grid->options.threads, run.block_count);
    run.batch = MAX(run.block_count / BATCHES_PER_WORKER / (uint64_t)most, 1);
    workers_run(&run, most);
    return run.fault;
}
