#include "emulator/machine/order.h"

/* A thread, or with these lanes a whole warp or its asynchronous copies. */
enum { WHOLE_WARP = WARP_SIZE, WARP_COPIES };

static uint64_t agent_of(uint32_t block, uint32_t warp, uint32_t lane)
{
    return ((uint64_t)block * MAX_WARPS + warp) * 2 * WARP_SIZE + lane;
}

static bool clock_covers(const struct vector_clock *clock, const struct use *use)
{
    uint32_t warp = use->thread / WARP_SIZE, lane = use->thread % WARP_SIZE;
    if (clock && use->op->action == ACTION_COPY && !use->under_way &&
        use->time < vector_clock_at(clock, agent_of(use->block, warp, WARP_COPIES)))
        return true;
    return clock && !use->detached &&
           (use->time < vector_clock_at(clock, agent_of(use->block, warp, lane)) ||
            use->time < vector_clock_at(clock, agent_of(use->block, warp, WHOLE_WARP)));
}

/* The CUDA Programming Guide reads volatile data after a flag without a second fence. That holds
 * for the accesses that no cache of the multiprocessor serves. */
static bool instruction_bypasses_cache(const struct ptx_instruction *op)
{
    return op->scope != SCOPE_NONE || (op->action != ACTION_COPY && (strstr(op->mnemonic, ".cg") ||
                                                                     strstr(op->mnemonic, ".cv")));
}

bool view_covers(struct site site, const struct use *use)
{
    const struct view *view = &site.warp->views[site.lane];
    return clock_covers(view->acquired, use) ||
           (clock_covers(view->signalled, use) && instruction_bypasses_cache(site.op));
}

bool view_awaits_fence(struct site site, const struct use *use)
{
    for (int reach = 0; site.warp->views && reach < REACHES; reach++)
        if (clock_covers(site.warp->views[site.lane].observed[reach], use))
            return true;
    return false;
}

bool uses_share_scope(const struct run *run, const struct use *a, const struct use *b)
{
    enum ptx_scope scope = MIN(a->op->scope, b->op->scope);
    return scope != SCOPE_NONE && block_domain(run, a->block, scope_reach(scope)) ==
                                      block_domain(run, b->block, scope_reach(scope));
}

void view_join(struct view *view, const struct view *other)
{
    vector_clock_join(&view->acquired, other->acquired);
    vector_clock_join(&view->signalled, other->signalled);
    for (int reach = 0; reach < REACHES; reach++) {
        vector_clock_join(&view->observed[reach], other->observed[reach]);
        vector_clock_join(&view->fenced[reach], other->fenced[reach]);
    }
}

void view_clear(struct view *view)
{
    vector_clock_clear(&view->acquired);
    vector_clock_clear(&view->signalled);
    for (int reach = 0; reach < REACHES; reach++) {
        vector_clock_clear(&view->observed[reach]);
        vector_clock_clear(&view->fenced[reach]);
    }
}

void order_release_warp(struct warp *warp)
{
    for (int lane = 0; warp->views && lane < WARP_SIZE; lane++)
        view_clear(&warp->views[lane]);
    g_clear_pointer(&warp->views, g_free);
}

void order_start_warp(struct warp *warp)
{
    order_release_warp(warp);
    for (uint32_t i = 0; i < MAX_WARPS; i++)
        warp->after_warp[i] = warp->worker->block_time;
    if (warp->worker->run->releases)
        warp->views = g_new0(struct view, WARP_SIZE);
}

/* What barriers have put before the whole warp. */
static struct vector_clock *warp_past(const struct warp *warp)
{
    const struct worker *worker = warp->worker;
    struct vector_clock *past = NULL;
    for (uint32_t other = 0; other < worker->run->warp_count; other++)
        if (warp->after_warp[other] > worker->block_time)
            vector_clock_advance(&past, agent_of(worker->number, other, WHOLE_WARP),
                                 warp->after_warp[other]);
    return past;
}

/* Adds the rest of what precedes a lane. The block's time must have moved on since its accesses. */
static void lane_add_past(const struct warp *warp, uint32_t lane, struct vector_clock **past)
{
    const struct worker *worker = warp->worker;
    for (uint32_t other = 0; other < WARP_SIZE; other++) {
        uint64_t time = other == lane ? worker->time : warp->after_lane[lane][other];
        if (time > warp->after_warp[warp->index])
            vector_clock_advance(past, agent_of(worker->number, (uint32_t)warp->index, other),
                                 time);
    }
    vector_clock_join(past, warp->views[lane].acquired);
}

static bool semantics_acquire(enum ptx_semantics semantics)
{
    return semantics == SEMANTICS_ACQUIRE || semantics >= SEMANTICS_ACQ_REL;
}

void order_fence(struct warp *warp, const struct ptx_instruction *op, uint32_t lanes)
{
    if (!warp->views || op->semantics == SEMANTICS_WEAK)
        return;
    warp->worker->time++;
    struct vector_clock *common = warp_past(warp);
    FOR_EACH_LANE (lane, lanes) {
        struct view *view = &warp->views[lane];
        enum reach widest = scope_reach(op->scope);
        for (enum reach reach = 0; semantics_acquire(op->semantics) && reach <= widest; reach++)
            vector_clock_join(&view->acquired, view->observed[reach]);
        struct vector_clock *past = NULL;
        vector_clock_join(&past, common);
        lane_add_past(warp, lane, &past);
        for (enum reach reach = 0; op->semantics >= SEMANTICS_RELEASE && reach <= widest; reach++)
            vector_clock_join(&view->fenced[reach], past);
        vector_clock_clear(&past);
    }
    vector_clock_clear(&common);
}

/* What has been released through one location to the threads of one block, cluster or launch. */
struct release {
    gint64 domain;
    struct vector_clock *clock;
};

static void release_free(void *release)
{
    vector_clock_clear(&((struct release *)release)->clock);
    g_free(release);
}

GHashTable *order_releases_new(void)
{
    return g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_hash_table_unref);
}

static gint64 worker_domain(const struct worker *worker, enum reach reach)
{
    return (gint64)block_domain(worker->run, worker->number, reach) * REACHES + reach;
}

/* Shared memory serves one cluster after another, and none inherits the order of the last. */
static enum reach site_reach(struct site site, bool shared)
{
    return MIN(scope_reach(site.op->scope), shared ? REACH_CLUSTER : REACH_DEVICE);
}

void order_observe(struct site site, const char *data, bool shared)
{
    const struct worker *worker = site.warp->worker;
    GHashTable *releases = g_hash_table_lookup(worker->run->releases, data);
    struct view *view = &site.warp->views[site.lane];
    for (enum reach reach = 0; releases && reach <= site_reach(site, shared); reach++) {
        const struct release *release =
            g_hash_table_lookup(releases, &(gint64){worker_domain(worker, reach)});
        if (!release)
            continue;
        vector_clock_join(semantics_acquire(site.op->semantics) ? &view->acquired
                                                                : &view->observed[reach],
                          release->clock);
        /* Whoever takes a lock needs the fence. */
        if (site.op->mode != MODE_cas)
            vector_clock_join(&view->signalled, release->clock);
    }
}

static void release_add(const struct worker *worker, const char *data, enum reach reach,
                        struct vector_clock *clock)
{
    if (!clock)
        return;
    GHashTable *releases = g_hash_table_lookup(worker->run->releases, data);
    if (!releases) {
        releases = g_hash_table_new_full(g_int64_hash, g_int64_equal, release_free, NULL);
        g_hash_table_insert(worker->run->releases, (void *)data, releases);
    }
    struct release wanted = {.domain = worker_domain(worker, reach)};
    struct release *release = g_hash_table_lookup(releases, &wanted);
    if (!release) {
        release = g_memdup2(&wanted, sizeof wanted);
        g_hash_table_add(releases, release);
    }
    vector_clock_join(&release->clock, clock);
}

void order_publish(struct site site, const char *data, bool shared, enum access access)
{
    struct worker *worker = site.warp->worker;
    /* An atomic update hands on what was released before it; a store does not. */
    if (access == ACCESS_WRITE)
        g_hash_table_remove(worker->run->releases, data);
    struct vector_clock *past = NULL;
    if (site.op->semantics >= SEMANTICS_RELEASE) {
        worker->time++;
        past = warp_past(site.warp);
        lane_add_past(site.warp, site.lane, &past);
    }
    for (enum reach reach = 0; reach <= site_reach(site, shared); reach++) {
        release_add(worker, data, reach, site.warp->views[site.lane].fenced[reach]);
        release_add(worker, data, reach, past);
    }
    vector_clock_clear(&past);
}

void order_pass_on(const struct warp *warp, uint32_t lanes, struct view *meeting)
{
    FOR_EACH_LANE (lane, warp->views ? lanes : 0)
        view_join(meeting, &warp->views[lane]);
}

void order_arrive(struct warp *warp, uint32_t lanes, struct view *meeting)
{
    if (!warp->views)
        return;
    warp->worker->time++;
    struct vector_clock *past = warp_past(warp);
    FOR_EACH_LANE (lane, lanes)
        lane_add_past(warp, lane, &past);
    vector_clock_join(&meeting->acquired, past);
    vector_clock_clear(&past);
    order_pass_on(warp, lanes, meeting);
}

void order_depart(struct warp *warp, uint32_t lanes, const struct view *meeting)
{
    FOR_EACH_LANE (lane, warp->views ? lanes : 0) {
        /* Starting from the meeting's clocks lets all lanes end up sharing them. */
        struct view merged = {0};
        view_join(&merged, meeting);
        view_join(&merged, &warp->views[lane]);
        view_clear(&warp->views[lane]);
        warp->views[lane] = merged;
    }
}

void order_signal(struct warp *warp, const struct ptx_instruction *op, uint32_t lanes,
                  struct view *meeting)
{
    if (op->semantics >= SEMANTICS_RELEASE)
        order_arrive(warp, lanes, meeting);
    else
        FOR_EACH_LANE (lane, warp->views ? lanes : 0)
            vector_clock_join(&meeting->acquired, warp->views[lane].fenced[scope_reach(op->scope)]);
}

void order_await(struct warp *warp, const struct ptx_instruction *op, uint32_t lanes,
                 const struct view *meeting)
{
    if (semantics_acquire(op->semantics))
        order_depart(warp, lanes, meeting);
    else
        FOR_EACH_LANE (lane, warp->views ? lanes : 0)
            vector_clock_join(&warp->views[lane].observed[scope_reach(op->scope)],
                              meeting->acquired);
}

void order_signal_copies(struct worker *worker, uint32_t thread, struct view *meeting)
{
    if (worker->run->releases)
        vector_clock_advance(&meeting->acquired,
                             agent_of(worker->number, thread / WARP_SIZE, WARP_COPIES),
                             ++worker->time);
}

void order_follow_warp_barriers(struct warp *warp, uint64_t time)
{
    while (warp->views && time++ < warp->worker->time) {
        uint32_t members = 0;
        for (uint32_t lane = 0; lane < WARP_SIZE; lane++)
            members |= (uint32_t)(warp->after_lane[lane][lane] == time) << lane;
        struct view meeting = {0};
        order_pass_on(warp, members, &meeting);
        order_depart(warp, members, &meeting);
        view_clear(&meeting);
    }
}
