/* Chooses which of a warp's strands runs, and follows its branches. */
#include <time.h>

#include "emulator/machine/cluster.h"
#include "emulator/machine/copies.h"
#include "emulator/machine/order.h"

/* A strand that has looped this often lets others run, which it may be waiting for. */
enum { LOOPS_PER_TURN = 128 };

void warp_add_strand(struct warp *warp, struct strand strand)
{
    if (!strand.lanes)
        return;
    for (int i = 0; i < warp->strand_count; i++) {
        struct strand *other = &warp->strands[i];
        if (other->frame == strand.frame && other->pc == strand.pc &&
            other->state == strand.state && other->barrier == strand.barrier) {
            other->lanes |= strand.lanes;
            return;
        }
    }
    warp->strands[warp->strand_count++] = strand;
}

/* The strand that is furthest behind, since the others tend to wait where it will arrive. */
static int strand_choose(const struct warp *warp)
{
    int best = -1;
    for (int i = 0; i < warp->strand_count; i++) {
        const struct strand *strand = &warp->strands[i], *rival = &warp->strands[MAX(best, 0)];
        int deeper = strand->frame->depth - rival->frame->depth;
        if (strand->state == STRAND_READY &&
            (best < 0 || deeper > 0 || (deeper == 0 && strand->pc < rival->pc)))
            best = i;
    }
    return best;
}

/* The first instruction from `strand` on at which another strand is ready to join it. */
static int strand_meeting(const struct warp *warp, const struct strand *strand)
{
    int meeting = INT_MAX;
    for (int i = 0; i < warp->strand_count; i++) {
        const struct strand *other = &warp->strands[i];
        if (other->frame == strand->frame && other->state == STRAND_READY &&
            other->pc >= strand->pc)
            meeting = MIN(meeting, other->pc);
    }
    return meeting;
}

static bool time_check(struct site site)
{
    struct worker *worker = site.warp->worker;
    struct timespec clock;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &clock);
    double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    if (worker->block_start == 0)
        worker->block_start = now;
    double limit = worker->grid->options.kernel_seconds;
    if (now - worker->block_start > limit)
        return site_fault(site, CUDA_ERROR_LAUNCH_TIMEOUT,
                          "the kernel never ends: one block is still looping here after %g s",
                          limit);
    return !worker->run->stopped;
}

static bool strand_branch(struct warp *warp, struct strand strand, int target, bool yields)
{
    strand.state = yields && target <= strand.pc ? STRAND_YIELDED : STRAND_READY;
    strand.pc = target;
    warp_add_strand(warp, strand);
    return true;
}

static bool strand_branch_indexed(struct warp *warp, struct strand strand, bool yields)
{
    struct site site = strand_site(warp, &strand);
    FOR_EACH_LANE (lane, strand.lanes) {
        site.lane = lane;
        uint64_t index = operand_value(strand.frame, &site.op->inputs[0], lane);
        if (index >= (uint64_t)site.op->target_count) {
            strand.lanes &= UINT32_MAX << lane;
            warp_add_strand(warp, strand);
            return site_fault(site, CUDA_ERROR_INVALID_PC, "a branch to entry %d of a table of %d",
                              (int)index, site.op->target_count);
        }
        struct strand one = {strand.frame, strand.pc, .lanes = 1U << lane};
        strand_branch(warp, one, site.op->targets[index], yields);
    }
    return true;
}

/* Completes the collectives that can be, and lets the checks follow what crosses between lanes. */
static bool warp_settle(struct warp *warp)
{
    if (!warp->views && !warp->taints)
        return collectives_settle(warp);
    struct strand before[WARP_SIZE];
    int count = warp->strand_count;
    memcpy(before, warp->strands, (size_t)count * sizeof *before);
    uint64_t time = warp->worker->time;
    if (!collectives_settle(warp))
        return false;
    order_follow_warp_barriers(warp, time);
    uint32_t waiting = 0;
    for (int i = 0; i < warp->strand_count; i++)
        waiting |= warp->strands[i].state == STRAND_AT_COLLECTIVE ? warp->strands[i].lanes : 0;
    for (int i = 0; warp->taints && i < count; i++)
        if (before[i].state == STRAND_AT_COLLECTIVE && (before[i].lanes &= ~waiting))
            taints_follow_shuffle(warp, before[i]);
    return true;
}

static bool strand_exit(struct warp *warp, struct strand strand)
{
    for (int bulk = 0; warp->copies->len && bulk < 2; bulk++) {
        copies_commit(warp, strand.lanes, bulk);
        copies_wait(warp, strand.lanes, bulk, 0);
    }
    frames_leave(strand.frame, strand.lanes);
    warp->worker->live[warp->index] &= ~strand.lanes;
    cluster_settle(warp->worker->cluster);
    return warp_settle(warp) && barriers_settle(warp->worker);
}

/* Executes the instruction that `strand` stands at, and hands its lanes back to the warp, also
 * after a fault, so that their frames get freed. */
static bool strand_transfer(struct warp *warp, struct strand strand)
{
    struct site site = strand_site(warp, &strand);
    const struct ptx_instruction *op = site.op;
    bool loops = op->action == ACTION_CALL || op->action == ACTION_BRANCH_INDEXED ||
                 (op->action == ACTION_BRANCH && op->targets[0] <= strand.pc);
    bool yields = loops && ++warp->worker->loops >= LOOPS_PER_TURN;
    if (yields && (op->action != ACTION_CALL || warp->worker->loops > 2 * LOOPS_PER_TURN)) {
        warp->worker->loops = 0;
        if (!time_check(site)) {
            warp_add_strand(warp, strand);
            return false;
        }
    }
    switch (op->action) {
    case ACTION_BRANCH:
        return strand_branch(warp, strand, op->targets[0], yields);
    case ACTION_BRANCH_INDEXED:
        return strand_branch_indexed(warp, strand, yields);
    case ACTION_CALL:
        return strand_call(warp, strand);
    case ACTION_RETURN:
        if (!strand.frame->caller)
            return strand_exit(warp, strand);
        if (warp->taints)
            taints_leave(warp, strand);
        strand_return(warp, strand);
        return true;
    case ACTION_EXIT:
        return strand_exit(warp, strand);
    case ACTION_TRAP:
        warp_add_strand(warp, strand);
        return site_fault(site, CUDA_ERROR_LAUNCH_FAILED, "the kernel executed \"%s\"",
                          op->mnemonic);
    case ACTION_BARRIER:
        return strand_arrive(warp, strand);
    case ACTION_CLUSTER_BARRIER:
        return strand_meet_cluster(warp, strand);
    case ACTION_MBARRIER_TEST:
        return strand_test_mbarrier(warp, strand);
    default:
        strand.state = STRAND_AT_COLLECTIVE;
        warp_add_strand(warp, strand);
        return warp_settle(warp);
    }
}

/* An instruction has run once its guard has let a lane through; a branch, once it has decided. */
static void lanes_cover(const struct warp *warp, const struct frame *frame, uint32_t lanes, int pc)
{
    atomic_bool *has_run = warp->worker->grid->coverage->has_run[frame->function->index];
    if (atomic_load_explicit(&has_run[pc], memory_order_relaxed))
        return;
    const struct ptx_instruction *op = &frame->function->code[pc];
    const struct segment *segment = frame->native->segments[pc];
    if (op->action == ACTION_BRANCH || lanes_enabled(frame, op, lanes))
        for (int at = pc; at < (segment ? segment->end : pc + 1); at++)
            has_run[at] = true;
}

/* Runs the segment at `*pc`, or else the one instruction there, and steps past it. */
static bool lanes_step(struct warp *warp, const struct frame *frame, uint32_t lanes, int *pc)
{
    const struct ptx_instruction *code = frame->function->code;
    const struct segment *segment = frame->native->segments[*pc];
    int start = *pc, end = *pc = segment ? segment->end : start + 1;
    if (segment && !frame->native->compiled) {
        uint64_t work = (uint64_t)(end - start) * (uint64_t)__builtin_popcount(lanes);
        SCOPED(error_clear) struct error *error = native_charge(frame->native, work);
        if (error)
            return site_fault((struct site){warp, frame, &code[start], lane_first(lanes)},
                              CUDA_ERROR_JIT_COMPILER_NOT_FOUND, "%s", error->message);
    }
    warp->redone_until = NULL;
    if (segment && frame->native->compiled &&
        !(warp->taints && taints_enter(warp, frame, start, end, lanes))) {
        lanes = lanes_run_segment(warp, frame, segment, lanes);
        warp->redone_until = &code[end];
    }
    for (int at = start; lanes && at < end; at++)
        if (!lanes_interpret(warp, frame, &code[at], lanes))
            return false;
    return true;
}

/* Runs the strand until it meets another, parts, loops, or does something that involves more. */
static bool strand_run(struct warp *warp, struct strand strand)
{
    struct frame *frame = strand.frame;
    uint32_t lanes = strand.lanes;
    int pc = strand.pc, meeting = strand_meeting(warp, &strand);
    bool sound = true;
    while (sound && pc < meeting) {
        const struct ptx_instruction *op = &frame->function->code[pc];
        lanes_cover(warp, frame, lanes, pc);
        if (frame->native->segments[pc] || op->action < ACTION_BRANCH) {
            sound = lanes_step(warp, frame, lanes, &pc);
            continue;
        }
        if (warp->taints && !(sound = taints_step(warp, frame, op, lanes)))
            break;
        uint32_t enabled = lanes_enabled(frame, op, lanes);
        if (!enabled) {
            pc++;
        } else if (enabled == lanes && op->action == ACTION_BRANCH && op->targets[0] > pc) {
            pc = op->targets[0];
        } else {
            warp_add_strand(warp, (struct strand){frame, pc + 1, .lanes = lanes & ~enabled});
            return strand_transfer(warp, (struct strand){frame, pc, .lanes = enabled});
        }
    }
    warp_add_strand(warp, (struct strand){frame, pc, .lanes = lanes});
    return sound;
}

bool warp_run(struct warp *warp, bool *moved)
{
    for (int i = 0; i < warp->strand_count; i++)
        if (warp->strands[i].state == STRAND_YIELDED || warp->strands[i].state == STRAND_POLLING)
            warp->strands[i].state = STRAND_READY;
    for (int chosen; (chosen = strand_choose(warp)) >= 0;) {
        struct strand strand = warp->strands[chosen];
        warp->strands[chosen] = warp->strands[--warp->strand_count];
        *moved = true;
        if (!strand_run(warp, strand))
            return false;
    }
    return true;
}
