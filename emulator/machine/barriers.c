/* The barriers of a block. */
#include "emulator/machine/order.h"

bool barrier_fault(struct site site, const struct ptx_instruction *elsewhere, const char *format,
                   ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *detail = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    const struct worker *worker = site.warp->worker;
    struct emulator_finding finding = {.kind = EMULATOR_FAULT_BARRIER};
    if (elsewhere)
        party_locate(&finding.other, worker, elsewhere, NULL, worker->block, 0);
    finding.other.has_thread = false;
    return site_report(site, &finding, CUDA_ERROR_LAUNCH_FAILED,
                       "barrier that not all threads reach: %s", detail);
}

static bool strand_waits_at(const struct strand *strand, int number)
{
    return strand->state == STRAND_AT_BARRIER && strand->barrier == number;
}

bool waiter_find(struct worker *worker, enum strand_state state, int number, struct site *site)
{
    for (uint32_t index = 0; index < worker->run->warp_count; index++) {
        struct warp *warp = worker->warps[index];
        for (int i = 0; warp && i < warp->strand_count; i++) {
            const struct strand *strand = &warp->strands[i];
            if (strand->state == state && (number < 0 || strand->barrier == number)) {
                *site = strand_site(warp, strand);
                return true;
            }
        }
    }
    return false;
}

static void strand_release(struct strand *strand, const struct barrier *barrier)
{
    const struct ptx_instruction *op = strand_instruction(strand);
    uint32_t result = op->mode == MODE_popc  ? barrier->votes
                      : op->mode == MODE_and ? barrier->votes == barrier->voters
                                             : barrier->votes != 0;
    if (op->output_count)
        FOR_EACH_LANE (lane, strand->lanes)
            operand_set(strand->frame, &op->outputs[0], lane, result);
    *strand = (struct strand){strand->frame, strand->pc + 1, .lanes = strand->lanes};
}

static void barrier_open(struct worker *worker, int number)
{
    struct barrier *barrier = worker->barriers[number];
    for (uint32_t index = 0; index < worker->run->warp_count; index++) {
        struct warp *warp = worker->warps[index];
        for (int i = 0; warp && i < warp->strand_count; i++) {
            if (!strand_waits_at(&warp->strands[i], number))
                continue;
            order_depart(warp, warp->strands[i].lanes, &barrier->view);
            strand_release(&warp->strands[i], barrier);
            for (uint32_t other = 0; worker->checks && other < worker->run->warp_count; other++)
                warp->after_warp[other] = MAX(warp->after_warp[other], barrier->after_warp[other]);
        }
    }
    view_clear(&barrier->view);
    *barrier = (struct barrier){0};
}

/* Hardware lets a barrier open without the threads that have exited; the checks do not. */
static bool barrier_check_whole(struct worker *worker, int number)
{
    const struct barrier *barrier = worker->barriers[number];
    struct site site;
    if (barrier->voters == worker->run->thread_count ||
        !waiter_find(worker, STRAND_AT_BARRIER, number, &site))
        return true;
    uint32_t absent = 0;
    while (barrier->arrived[absent / WARP_SIZE] >> absent % WARP_SIZE & 1)
        absent++;
    g_autofree char *thread = worker_thread_name(worker, absent);
    return barrier_fault(site, NULL, "%u of the block's %u threads wait here, but %s has exited",
                         barrier->voters, worker->run->thread_count, thread);
}

static bool barrier_settle(struct worker *worker, int number)
{
    const struct barrier *barrier = worker->barriers[number];
    if (!barrier || !barrier->op)
        return true;
    uint32_t present = 0, missing = 0;
    for (uint32_t index = 0; index < worker->run->warp_count; index++) {
        bool whole = !(worker->live[index] & ~barrier->arrived[index]);
        present += whole && barrier->arrived[index];
        missing += !whole;
    }
    if (barrier->expected_threads ? present * WARP_SIZE < barrier->expected_threads : missing > 0)
        return true;
    if (worker->checks && !barrier->expected_threads && !barrier_check_whole(worker, number))
        return false;
    barrier_open(worker, number);
    return true;
}

bool barriers_settle(struct worker *worker)
{
    for (int number = 0; number < BARRIER_COUNT; number++)
        if (worker->barriers[number] && !barrier_settle(worker, number))
            return false;
    return true;
}

static void barrier_join(struct barrier *barrier, struct site site, uint32_t lanes)
{
    const struct ptx_instruction *op = site.op;
    struct warp *warp = site.warp;
    barrier->op = op;
    barrier->arrived[warp->index] |= lanes;
    barrier->voters += (uint32_t)__builtin_popcount(lanes);
    if (op->output_count)
        FOR_EACH_LANE (lane, lanes)
            barrier->votes += operand_value(site.frame, &op->inputs[op->input_count - 1], lane);
    if (!warp->worker->checks)
        return;
    for (uint32_t other = 0; other < warp->worker->run->warp_count; other++)
        barrier->after_warp[other] = MAX(barrier->after_warp[other], warp->after_warp[other]);
    barrier->after_warp[warp->index] = ++warp->worker->time;
    order_pass_on(warp, lanes, &barrier->view);
}

bool strand_arrive(struct warp *warp, struct strand strand)
{
    struct worker *worker = warp->worker;
    struct site site = strand_site(warp, &strand);
    const struct ptx_instruction *op = site.op;
    uint64_t number = operand_value(site.frame, &op->inputs[0], site.lane);
    bool counted = op->input_count - op->output_count > 1;
    uint32_t expected =
        counted ? (uint32_t)operand_value(site.frame, &op->inputs[1], site.lane) : 0;
    if (op->flags & FLAG_ARRIVE) {
        strand.pc++;
    } else {
        strand.state = STRAND_AT_BARRIER;
        strand.barrier = (int)(number % BARRIER_COUNT);
    }
    warp_add_strand(warp, strand);
    if (number >= BARRIER_COUNT || expected % WARP_SIZE)
        return site_fault(site, CUDA_ERROR_ILLEGAL_INSTRUCTION,
                          "barrier %u for %u threads; there are %d barriers, for whole warps",
                          (unsigned)number, expected, BARRIER_COUNT);
    if (!worker->barriers[number])
        worker->barriers[number] = g_new0(struct barrier, 1);
    struct barrier *barrier = worker->barriers[number];
    if (worker->checks && !counted && op->flags & FLAG_ALIGNED && barrier->op &&
        barrier->op != op) {
        g_autofree char *place = worker_place(worker, barrier->op);
        return barrier_fault(site, barrier->op, "this thread waits here, but others wait at %s",
                             place);
    }
    barrier->expected_threads = expected;
    barrier_join(barrier, site, strand.lanes);
    return barrier_settle(worker, (int)number);
}
