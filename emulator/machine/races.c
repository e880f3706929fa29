/* Races between the threads of one launch, in global and in shared memory. */
#include "emulator/machine/order.h"

enum strength { STRENGTH_NONCOHERENT, STRENGTH_WEAK, STRENGTH_VOLATILE /* then the scopes */ };

/* An access that is being checked. */
struct probe {
    struct site site;
    struct worker *worker;
    struct use use;
    bool shared;
    bool rewrites;    /* it is known to write the value that the cell holds */
    struct use rival; /* what it races with */
};

static inline struct use site_use(struct site site, enum access access)
{
    const struct ptx_instruction *op = site.op;
    const struct worker *worker = site.warp->worker;
    unsigned strength = op->flags & FLAG_NONCOHERENT          ? STRENGTH_NONCOHERENT
                        : op->scope == SCOPE_NONE             ? STRENGTH_WEAK
                        : op->semantics == SEMANTICS_VOLATILE ? STRENGTH_VOLATILE
                                                              : STRENGTH_VOLATILE + op->scope;
    return (struct use){op,     worker->time,        worker->number, site_thread(site),
                        access, .strength = strength};
}

static inline struct probe probe_start(struct site site, const struct region *region,
                                       enum access access)
{
    return (struct probe){site, site.warp->worker, site_use(site, access),
                          .shared = !region->allocation};
}

/* The shadow of shared memory still holds the uses of the clusters that had it before. */
static inline bool use_counts(const struct use *use, const struct probe *probe)
{
    const struct run *run = probe->worker->run;
    return use->op && (use->block == probe->use.block || !probe->shared ||
                       block_domain(run, use->block, REACH_CLUSTER) ==
                           block_domain(run, probe->use.block, REACH_CLUSTER));
}

/* The latest use, then those that are kept, then NULL. */
static inline struct use *history_next(struct history *history, struct use *use)
{
    return use == &history->latest               ? history->kept
           : use + 1 < history->kept + KEPT_USES ? use + 1
                                                 : NULL;
}

#define FOR_EACH_USE(name, history)                                                                \
    for (struct use * (name) = &(history)->latest; (name); (name) = history_next(history, name))

/* PTX makes volatile accesses strong, but C++ promises that only for a flag that is polled. Data
 * that is merely declared volatile still needs its order. */
static bool store_is_volatile_data(struct worker *worker, const struct use *store,
                                   const struct use *other)
{
    return store->strength == STRENGTH_VOLATILE && store->access == ACCESS_WRITE &&
           (other->strength == STRENGTH_VOLATILE || other->access == ACCESS_ATOMIC) &&
           !(worker_purpose(worker, other->op) & PURPOSE_POLL);
}

static bool uses_are_atomic(struct worker *worker, const struct use *a, const struct use *b)
{
    return uses_share_scope(worker->run, a, b) && !store_is_volatile_data(worker, a, b) &&
           !store_is_volatile_data(worker, b, a);
}

/* A loop of compare-and-swap starts from a plain load, and does not mind if that is stale. */
static bool read_is_a_guess(struct worker *worker, const struct use *read, const struct use *write)
{
    return write->access == ACCESS_ATOMIC && worker_purpose(worker, read->op) & PURPOSE_GUESS;
}

/* A strong write precedes all that follows a read of its value, without any fence. */
static bool write_was_observed(struct cell *cell, const struct use *write, struct probe *probe)
{
    FOR_EACH_USE(read, &cell->reads)
    if (use_counts(read, probe) && read->observer &&
        uses_share_scope(probe->worker->run, read, write) && use_precedes(read, probe->site))
        return true;
    return false;
}

/* The stores of a segment are recorded before it runs, and again if the interpreter takes over. */
static bool write_is_yet_to_come(const struct use *write, const struct probe *probe)
{
    const struct warp *warp = probe->site.warp;
    return write->block == probe->use.block && write->thread / WARP_SIZE == warp->index &&
           (uintptr_t)write->op > (uintptr_t)probe->use.op &&
           (uintptr_t)write->op < (uintptr_t)warp->redone_until;
}

/* All unordered writes have left one value, and the reader is sure to see one of them. */
static bool twins_reach(struct cell *cell, const struct probe *probe)
{
    if (cell->writes.latest.twin)
        FOR_EACH_USE(write, &cell->writes)
    if (use_counts(write, probe) && (use_precedes(write, probe->site) ||
                                     (write->block == probe->use.block &&
                                      write->thread / WARP_SIZE == probe->site.warp->index)))
        return true;
    return false;
}

static bool unordered_write_is_harmless(struct cell *cell, const struct use *write,
                                        struct probe *probe)
{
    struct use *now = &probe->use;
    if (uses_are_atomic(probe->worker, write, now) || write_was_observed(cell, write, probe))
        return true;
    if (now->access == ACCESS_READ) {
        now->informed |= twins_reach(cell, probe);
        return twins_reach(cell, probe) || read_is_a_guess(probe->worker, now, write);
    }
    if (write_is_yet_to_come(write, probe))
        return true;
    now->twin = probe->rewrites && write->access == ACCESS_WRITE;
    return now->twin;
}

static inline bool writes_allow(struct cell *cell, struct probe *probe)
{
    FOR_EACH_USE(write, &cell->writes)
    {
        if (!use_counts(write, probe))
            continue;
        bool forbidden = write->under_way || probe->use.strength == STRENGTH_NONCOHERENT;
        if (!forbidden && use_precedes(write, probe->site)) {
            probe->use.informed = true;
        } else if (forbidden || !unordered_write_is_harmless(cell, write, probe)) {
            probe->rival = *write;
            return false;
        }
    }
    return true;
}

static inline bool reads_allow(struct cell *cell, struct probe *probe)
{
    const struct use *now = &probe->use;
    FOR_EACH_USE(read, &cell->reads)
    {
        if (use_counts(read, probe) &&
            (read->strength == STRENGTH_NONCOHERENT || read->under_way ||
             !(use_precedes(read, probe->site) || (now->twin && read->informed) ||
               uses_are_atomic(probe->worker, read, now) ||
               read_is_a_guess(probe->worker, read, now)))) {
            probe->rival = *read;
            return false;
        }
    }
    return true;
}

static inline void history_add(struct history *history, const struct probe *probe)
{
    const struct use *old = &history->latest, *now = &probe->use;
    bool weaker = old->strength < now->strength;
    if (use_counts(old, probe) && (weaker || !use_precedes(old, probe->site))) {
        if (!history->kept)
            history->kept = arena_take(&probe->worker->arena, KEPT_USES * sizeof *old);
        history->kept[weaker                                               ? KEPT_WEAKER
                      : old->block != now->block                           ? KEPT_OTHER_BLOCK
                      : old->thread / WARP_SIZE != now->thread / WARP_SIZE ? KEPT_OTHER_WARP
                                                                           : KEPT_OTHER_LANE] =
            *old;
    }
    history->latest = *now;
}

/* Drops the writes that the probe's has observed, since whatever follows it follows them.
 * One of a narrower scope stays, as it races with more. */
static void writes_retire(struct cell *cell, struct probe *probe)
{
    const struct use *now = &probe->use;
    bool observes =
        now->access == ACCESS_ATOMIC && worker_purpose(probe->worker, now->op) & PURPOSE_USED;
    FOR_EACH_USE(write, &cell->writes)
    if (write->op && write->op->scope >= MIN(now->op->scope, SCOPE_GPU) &&
        ((observes && uses_share_scope(probe->worker->run, write, now)) ||
         write_was_observed(cell, write, probe)))
        write->op = NULL;
    FOR_EACH_USE(read, &cell->reads)
    read->observer = false;
}

static inline bool cell_use(struct cell *cell, struct probe *probe)
{
    struct use *now = &probe->use;
    now->twin = now->informed = false;
    if (!writes_allow(cell, probe))
        return false;
    if (now->access == ACCESS_READ) {
        now->observer = now->strength >= STRENGTH_VOLATILE;
        history_add(&cell->reads, probe);
        return true;
    }
    if (!reads_allow(cell, probe))
        return false;
    if (probe->worker->run->has_strong_accesses)
        writes_retire(cell, probe);
    history_add(&cell->writes, probe);
    return true;
}

static bool cell_mark_copy(struct cell *cell, struct probe *probe)
{
    const struct use *now = &probe->use;
    struct history *history = now->access == ACCESS_READ ? &cell->reads : &cell->writes;
    if (now->under_way || now->access != ACCESS_READ) {
        history->latest = *now;
        return true;
    }
    /* Others may have read the source in the meantime. */
    FOR_EACH_USE(read, history)
    if (read->under_way && read->op == now->op && read->block == now->block &&
        read->thread == now->thread)
        *read = *now;
    return true;
}

/* Takes the line, and gives it cells of at most 2^shift bytes. */
static inline void line_enter(struct shadow_line *line, int shift, bool contended,
                              struct arena *arena)
{
    while (contended && atomic_flag_test_and_set_explicit(&line->busy, memory_order_acquire))
        g_thread_yield();
    if (line->shift > shift)
        shadow_line_refine(line, shift, arena);
}

static inline void line_leave(struct shadow_line *line)
{
    atomic_flag_clear_explicit(&line->busy, memory_order_release);
}

/* Bytes that consecutive lanes access, `each` of them for one lane. */
struct sweep {
    size_t offset, bytes, each;
    const char *value; /* that is written, if it is known */
};

static inline __attribute__((always_inline)) bool
cells_visit(struct shadow *shadow, struct sweep sweep, struct probe *probe,
            bool (*visit)(struct cell *, struct probe *))
{
    struct arena *arena = &probe->worker->arena;
    int shift = __builtin_ctzll(sweep.offset | sweep.each | 1U << WIDEST_CELL_SHIFT);
    bool contended = !probe->shared && probe->worker->run->parallel, sound = true;
    size_t at = sweep.offset, end = at + sweep.bytes, lane_end = at + sweep.each;
    while (sound && at < end) {
        struct shadow_line *line = shadow_line(shadow, at / LINE_BYTES, arena);
        line_enter(line, shift, contended, arena);
        size_t step = (size_t)1 << line->shift, stop = MIN(end, (at | (LINE_BYTES - 1)) + 1);
        struct cell *cell = &line->cells[at % LINE_BYTES >> line->shift];
        for (; sound && at < stop; at += step) {
            if (at == lane_end) {
                lane_end += sweep.each;
                probe->site.lane++;
                probe->use.thread++;
            }
            probe->rewrites = sweep.value && memcmp(shadow->data + at,
                                                    sweep.value + (at - sweep.offset), step) == 0;
            sound = visit(cell++, probe);
        }
        line_leave(line);
    }
    return sound;
}

static bool cells_use(const struct region *region, struct sweep sweep, struct probe *probe)
{
    return cells_visit(region->shadow, sweep, probe, cell_use);
}

/* Whether nobody but the given thread has touched the cell, and that only to read it. */
static inline bool cell_is_private(const struct cell *cell, uint32_t block, uint32_t thread)
{
    const struct use *read = &cell->reads.latest;
    return !cell->writes.latest.op &&
           (!read->op || (!cell->reads.kept && read->block == block && read->thread == thread &&
                          read->strength == STRENGTH_WEAK));
}

/* Nearly all that a stencil does in global memory: each lane has a cell to itself. Records the
 * first lanes for which that holds, and returns how many. */
static uint32_t cells_claim(struct shadow *shadow, size_t offset, uint32_t count, int shift,
                            struct worker *worker, struct use now)
{
    bool contended = worker->run->parallel, claims = true;
    uint32_t done = 0;
    while (claims && done < count) {
        size_t at = offset + ((size_t)done << shift);
        struct shadow_line *line = shadow_line(shadow, at / LINE_BYTES, &worker->arena);
        line_enter(line, shift, contended, &worker->arena);
        struct cell *cell = &line->cells[at % LINE_BYTES >> shift];
        const struct cell *end = &line->cells[LINE_BYTES >> shift];
        for (claims = line->shift == shift; claims && done < count && cell < end; cell++) {
            if (!(claims = cell_is_private(cell, now.block, now.thread + done)))
                break;
            struct use *latest =
                &(now.access == ACCESS_READ ? &cell->reads : &cell->writes)->latest;
            *latest = now;
            latest->thread += done++;
        }
        line_leave(line);
    }
    return done;
}

/* What is missing between the two, or wrong with them. */
static const char *race_remedy(const struct probe *probe)
{
    const struct use *rival = &probe->rival, *now = &probe->use;
    if (rival->under_way || rival->detached)
        return "have no wait for the copy between them";
    if (MIN(rival->strength, now->strength) == STRENGTH_NONCOHERENT)
        return "are in one launch, but a read through the read-only cache (__ldg, or const "
               "__restrict__) is only for what the launch never writes";
    if (MIN(rival->strength, now->strength) > STRENGTH_VOLATILE)
        return "are atomic only within a scope that leaves the other thread out";
    if (view_awaits_fence(probe->site, rival))
        return "lack a fence: this thread needs a __threadfence(), or an acquire, after it has "
               "seen the flag or taken the lock";
    if (rival->block == now->block)
        return "have no barrier between them";
    if (probe->worker->run->has_strong_accesses)
        return "are not ordered; if a flag, a counter or a lock is meant to order them, the "
               "earlier one needs a __threadfence() between it and that signal";
    return "are in different blocks, which nothing orders; use an atomic, or a pass of its own";
}

static bool race_report(struct site site, const struct probe *probe, const struct region *region,
                        struct sweep sweep)
{
    const struct worker *worker = probe->worker;
    const struct use *rival = &probe->rival;
    struct emulator_finding finding = region_finding(
        region, probe->shared ? EMULATOR_FAULT_SHARED_RACE : EMULATOR_FAULT_GLOBAL_RACE,
        sweep.offset, sweep.bytes, probe->use.access);
    uint32_t block[3];
    block_locate(worker->grid, rival->block, block);
    party_locate(&finding.other, worker, rival->op, NULL, block, rival->thread);
    finding.other.access =
        rival->under_way || rival->detached ? "asynchronous copy" : access_name(rival->access);
    g_autofree char *place = worker_place(worker, rival->op);
    g_autofree char *thread = worker_thread_name(worker, rival->thread);
    g_autofree char *of_block =
        rival->block == worker->number
            ? g_strdup("")
            : g_strdup_printf(" of block (%u,%u,%u)", block[0], block[1], block[2]);
    return site_report(site, &finding, CUDA_ERROR_LAUNCH_FAILED,
                       "%s-memory race: this %s at byte %zu of %s and the %s by %s%s at %s %s",
                       probe->shared ? "shared" : "global", finding.site.access, sweep.offset,
                       region->name, finding.other.access, thread, of_block, place,
                       race_remedy(probe));
}

bool races_touch(struct site site, const struct region *region, size_t offset, size_t bytes,
                 enum access access, const char *value)
{
    bool orders = site.warp->views && site.op->scope != SCOPE_NONE;
    if (orders && access != ACCESS_WRITE)
        order_observe(site, region->data + offset, !region->allocation);
    struct probe probe = probe_start(site, region, access);
    struct sweep sweep = {offset, bytes, bytes, value};
    if (!cells_use(region, sweep, &probe))
        return race_report(site, &probe, region, sweep);
    if (orders && access != ACCESS_READ)
        order_publish(site, region->data + offset, !region->allocation, access);
    return true;
}

bool races_touch_run(struct site site, uint32_t count, const struct region *region, size_t offset,
                     size_t bytes, bool uniform, enum access access)
{
    if (!uniform && region->allocation && bytes <= 1U << WIDEST_CELL_SHIFT) {
        uint32_t done = cells_claim(region->shadow, offset, count, __builtin_ctzll(bytes),
                                    site.warp->worker, site_use(site, access));
        if (done == count)
            return true;
        site.lane += done;
        offset += done * bytes;
        count -= done;
    }
    struct probe probe = probe_start(site, region, access);
    if (!uniform)
        return cells_use(region, (struct sweep){offset, count * bytes, bytes, NULL}, &probe);
    for (uint32_t i = 0; i < count; i++, probe.site.lane++, probe.use.thread++)
        if (!cells_use(region, (struct sweep){offset, bytes, bytes, NULL}, &probe))
            return false;
    return true;
}

void shared_mark_copy(struct worker *worker, uint32_t thread, const struct ptx_instruction *op,
                      const char *data, size_t bytes, enum access access, enum copy_stage stage)
{
    const struct region *region = worker->checks ? shared_region_of(worker, data) : NULL;
    if (!region || !region->shadow)
        return;
    struct probe probe = {.worker = worker,
                          .use = {op, worker->time, worker->number, thread, access, STRENGTH_WEAK,
                                  .under_way = stage == COPY_UNDER_WAY,
                                  .detached = stage != COPY_AWAITED},
                          .shared = true};
    cells_visit(region->shadow, (struct sweep){(size_t)(data - region->data), bytes, bytes, NULL},
                &probe, cell_mark_copy);
}
