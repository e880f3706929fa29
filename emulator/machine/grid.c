/* Shares a launch's blocks among host threads, and runs it as often as the checks need. */
#include "core/base/cores.h"
#include "emulator/machine/cluster.h"
#include "emulator/machine/order.h"

enum { CALL_STACK_BYTES = 64 << 10, RESIDENT_BLOCKS = 256 };

/* The clusters of one host thread. It has a second one only while one waits for another. */
struct crew {
    struct run *run;
    GQueue idle, waiting;
};

static bool crew_advance(struct crew *crew, struct cluster *cluster)
{
    enum cluster_state state = cluster_advance(cluster);
    g_queue_push_tail(state == CLUSTER_WAITING ? &crew->waiting : &crew->idle, cluster);
    /* While blocks still finish, those that wait are not stuck. */
    for (GList *link = crew->waiting.head; state == CLUSTER_DONE && link; link = link->next) {
        struct cluster *waiting = link->data;
        waiting->idle_rounds = 0;
        for (uint32_t rank = 0; rank < crew->run->cluster_blocks; rank++)
            waiting->workers[rank]->block_start = 0;
    }
    return state != CLUSTER_STOPPED && !crew->run->stopped;
}

/* Gives the clusters that wait their turns, until at most `most` are left. */
static bool crew_drain(struct crew *crew, guint most)
{
    while (crew->waiting.length > most)
        if (!crew_advance(crew, g_queue_pop_head(&crew->waiting)))
            return false;
    return true;
}

static bool crew_start_cluster(struct crew *crew, uint64_t number)
{
    struct run *run = crew->run;
    if (crew->waiting.length && !crew_advance(crew, g_queue_pop_head(&crew->waiting)))
        return false;
    /* Hardware starts blocks in ascending order, and kernels rely on that to make progress. */
    if (run->rehearsal && crew->waiting.length == RESIDENT_BLOCKS)
        run->stopped = true;
    if (run->stopped || !crew_drain(crew, RESIDENT_BLOCKS - 1))
        return false;
    struct cluster *cluster = crew->idle.length ? g_queue_pop_tail(&crew->idle) : cluster_new(run);
    cluster_start(cluster, run->rehearsal ? run->cluster_count - 1 - number : number);
    return crew_advance(crew, cluster);
}

/* Runs the next batch of clusters. False if there is no other. */
static bool crew_take_batch(struct crew *crew)
{
    struct run *run = crew->run;
    uint64_t first = atomic_fetch_add(&run->next_block, run->batch);
    for (uint64_t number = first; number < MIN(first + run->batch, run->cluster_count); number++)
        if (!crew_start_cluster(crew, number))
            return false;
    if (first + run->batch < run->cluster_count)
        return true;
    crew_drain(crew, 0);
    return false;
}

/* A new thread inherits its maker's mask, which OpenMP may have narrowed to one core. */
static void *crew_run_unbound(void *crew)
{
    cores_unbind_thread();
    while (crew_take_batch(crew))
        ;
    return NULL;
}

/* Starts alone, and calls in other threads only once the launch has proved to be a long one. */
static void crews_run(struct run *run, int most)
{
    enum { ALONE_MICROSECONDS = 500 };
    g_autofree struct crew *crews = g_new0(struct crew, most);
    g_autoptr(GPtrArray) threads = g_ptr_array_new();
    crews[0].run = run;
    gint64 start = g_get_monotonic_time();
    int count = 1;
    while (crew_take_batch(&crews[0]))
        for (; count < most && g_get_monotonic_time() - start > ALONE_MICROSECONDS; count++) {
            if (count == 1)
                run->parallel = true;
            crews[count].run = run;
            GThread *thread = g_thread_try_new("emulator", crew_run_unbound, &crews[count], NULL);
            if (thread)
                g_ptr_array_add(threads, thread);
        }
    for (guint i = 0; i < threads->len; i++)
        g_thread_join(threads->pdata[i]);
    for (int i = 0; i < count; i++) {
        g_queue_clear_full(&crews[i].idle, cluster_free);
        g_queue_clear_full(&crews[i].waiting, cluster_free);
    }
}

/* What a kernel, or a function that it may call, has among its instructions. */
struct habits {
    bool strong_accesses, fences, prints;
};

static struct habits grid_habits(const struct grid *grid)
{
    struct habits habits = {0};
    const GPtrArray *functions = grid->program->functions;
    for (guint i = 0; i < functions->len; i++) {
        const struct ptx_function *function = functions->pdata[i];
        if (function != grid->kernel && (function->entry || !grid->kernel->calls))
            continue;
        habits.prints |= function->builtin == BUILTIN_PRINTF;
        for (int pc = 0; pc < function->length; pc++) {
            habits.strong_accesses |= function->code[pc].semantics != SEMANTICS_WEAK;
            habits.fences |= function->code[pc].semantics >= SEMANTICS_ACQUIRE;
        }
    }
    return habits;
}

static void shadow_undo_entry(G_GNUC_UNUSED void *allocation, void *shadow,
                              G_GNUC_UNUSED void *data)
{
    shadow_undo(shadow);
}

struct attempt {
    int threads;
    bool rehearsal;
};

/* False if the launch was undone, and has yet to run. */
static bool grid_attempt(const struct grid *grid, struct footprint *footprint, struct habits habits,
                         struct attempt attempt, struct fault *fault)
{
    enum { BATCHES_PER_WORKER = 16 };
    bool checks = grid->options.checks;
    uint32_t cluster_blocks = grid->cluster[0] * grid->cluster[1] * grid->cluster[2];
    struct run run = {
        .grid = grid,
        .footprint = footprint,
        .thread_count = grid->threads[0] * grid->threads[1] * grid->threads[2],
        .stack_bytes = stack_round(grid->kernel->frame_bytes),
        .cluster_count =
            (uint64_t)grid->blocks[0] * grid->blocks[1] * grid->blocks[2] / cluster_blocks,
        .cluster_blocks = cluster_blocks,
        .has_strong_accesses = habits.strong_accesses,
        .rehearsal = attempt.rehearsal,
        .releases = checks && habits.fences ? order_releases_new() : NULL,
        .shadows = g_hash_table_new(NULL, NULL),
    };
    g_mutex_init(&run.lock);
    run.warp_count = (run.thread_count + WARP_SIZE - 1) / WARP_SIZE;
    run.stack_bytes += grid->kernel->calls ? CALL_STACK_BYTES : 0;
    int most = (int)MIN((uint64_t)attempt.threads, run.cluster_count);
    run.batch = MAX(run.cluster_count / BATCHES_PER_WORKER / (uint64_t)most, 1);
    crews_run(&run, most);

    /* What host threads find side by side depends on their timing, so one alone looks again. */
    CUresult code = run.fault.code;
    bool undone = code ? checks && run.parallel && code == CUDA_ERROR_LAUNCH_FAILED : run.rehearsal;
    if (undone) {
        g_hash_table_foreach(run.shadows, shadow_undo_entry, NULL);
        g_free(run.fault.message);
    } else {
        counts_add(grid->counts, &run.counts, 1);
        *fault = run.fault;
    }
    g_clear_pointer(&run.releases, g_hash_table_unref);
    g_hash_table_unref(run.shadows);
    arena_clear(&run.arena);
    g_mutex_clear(&run.lock);
    return !undone;
}

struct fault grid_run(const struct grid *grid, struct footprint *footprint)
{
    struct habits habits = grid_habits(grid);
    bool checks = grid->options.checks;
    /* The checks must see strong accesses in the order in which they happen. Who gets a lock first
     * decides what it orders, so a kernel with fences runs both backwards and forwards. */
    struct attempt attempt = {checks && habits.strong_accesses ? 1 : grid->options.threads,
                              checks && habits.fences && !habits.prints};
    struct fault fault = {0};
    while (!grid_attempt(grid, footprint, habits, attempt, &fault))
        attempt = (struct attempt){.threads = 1};
    return fault;
}
