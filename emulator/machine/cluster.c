#include "emulator/machine/cluster.h"

#include "emulator/machine/copies.h"
#include "emulator/machine/order.h"

enum {
    POLLS_PER_TURN = 64, /* after this many, a cluster lets others run, which it may wait for */
    IDLE_ROUNDS = 4096,  /* after this many, a wait for an mbarrier counts as endless */
};

struct cluster *cluster_new(struct run *run)
{
    struct cluster *cluster = g_new0(struct cluster, 1);
    cluster->run = run;
    for (uint32_t rank = 0; rank < run->cluster_blocks; rank++)
        cluster->workers[rank] = worker_new(run, cluster, rank);
    return cluster;
}

static void cluster_forget(struct cluster *cluster)
{
    g_clear_pointer(&cluster->mbarriers, g_hash_table_unref);
    cluster->idle_rounds = 0;
    if (!cluster->uses_barrier)
        return;
    cluster->uses_barrier = false;
    memset(cluster->arrived, 0, sizeof cluster->arrived);
    memset(cluster->admitted, 0, sizeof cluster->admitted);
    view_clear(&cluster->arriving);
    view_clear(&cluster->completed);
}

void cluster_free(void *pointer)
{
    struct cluster *cluster = pointer;
    cluster_forget(cluster);
    for (uint32_t rank = 0; rank < cluster->run->cluster_blocks; rank++)
        worker_free(cluster->workers[rank]);
    g_free(cluster);
}

void cluster_start(struct cluster *cluster, uint64_t number)
{
    uint32_t blocks = cluster->run->cluster_blocks;
    cluster_forget(cluster);
    for (uint32_t rank = 0; rank < blocks; rank++)
        block_start(cluster->workers[rank], number * blocks + rank);
}

/* Finds the first thread in the given state. False is no fault. */
static bool cluster_find(struct cluster *cluster, enum strand_state state, struct site *site)
{
    for (uint32_t rank = 0; rank < cluster->run->cluster_blocks; rank++)
        if (waiter_find(cluster->workers[rank], state, -1, site))
            return true;
    return false;
}

/* Reports a cluster in which nothing but waits for mbarriers has run for long. */
static bool cluster_check_polls(struct cluster *cluster)
{
    struct site site;
    if (cluster_find(cluster, STRAND_READY, &site) ||
        cluster_find(cluster, STRAND_YIELDED, &site) || ++cluster->idle_rounds < IDLE_ROUNDS ||
        !cluster_find(cluster, STRAND_POLLING, &site))
        return true;
    site.op--; /* the strand stands just after its wait */
    return mbarrier_report_deadlock(site);
}

static void cluster_report_deadlock(struct cluster *cluster)
{
    static const enum strand_state waits[] = {STRAND_AT_COLLECTIVE, STRAND_AT_BARRIER,
                                              STRAND_AT_CLUSTER};
    struct site site;
    size_t i = 0;
    while (i < G_N_ELEMENTS(waits) && !cluster_find(cluster, waits[i], &site))
        i++;
    if (i == 0)
        barrier_fault(site, NULL, "%s waits for lanes of its mask that wait elsewhere",
                      site.op->mnemonic);
    else if (i < G_N_ELEMENTS(waits))
        barrier_fault(site, NULL, "the threads that it waits for have exited or wait elsewhere");
}

enum cluster_state cluster_advance(struct cluster *cluster)
{
    const struct run *run = cluster->run;
    for (unsigned polls = 0; polls < POLLS_PER_TURN;) {
        bool moved = false, done = true;
        cluster->polled = false;
        for (uint32_t turn = 0; turn < run->cluster_blocks; turn++) {
            struct worker *worker =
                cluster->workers[run->rehearsal ? run->cluster_blocks - 1 - turn : turn];
            worker->polls = 0;
            if (!block_take_turn(worker, &moved))
                return CLUSTER_STOPPED;
            polls += worker->polls;
            done &= worker->exited;
        }
        if (done)
            return CLUSTER_DONE;
        if (!moved)
            cluster_report_deadlock(cluster);
        if (!moved || (cluster->polled && !cluster_check_polls(cluster)))
            return CLUSTER_STOPPED;
    }
    return CLUSTER_WAITING;
}

void cluster_settle(struct cluster *cluster)
{
    const struct run *run = cluster->run;
    if (!cluster->uses_barrier)
        return;
    for (uint32_t rank = 0; rank < run->cluster_blocks; rank++)
        for (uint32_t index = 0; index < run->warp_count; index++)
            if (cluster->workers[rank]->live[index] & ~cluster->arrived[rank][index])
                return;
    view_join(&cluster->completed, &cluster->arriving);
    memcpy(cluster->admitted, cluster->arrived, sizeof cluster->admitted);
    memset(cluster->arrived, 0, sizeof cluster->arrived);
    for (uint32_t rank = 0; rank < run->cluster_blocks; rank++)
        for (uint32_t index = 0; index < run->warp_count; index++) {
            struct warp *warp = cluster->workers[rank]->warps[index];
            for (int i = 0; warp && i < warp->strand_count; i++)
                if (warp->strands[i].state == STRAND_AT_CLUSTER)
                    warp->strands[i].state = STRAND_READY;
        }
}

bool strand_meet_cluster(struct warp *warp, struct strand strand)
{
    struct site site = strand_site(warp, &strand);
    struct cluster *cluster = warp->worker->cluster;
    uint32_t *arrived = &cluster->arrived[warp->worker->rank][warp->index];
    uint32_t *admitted = &cluster->admitted[warp->worker->rank][warp->index];
    bool arrives = site.op->flags & FLAG_ARRIVE;
    uint32_t passing = arrives ? strand.lanes : strand.lanes & *admitted;
    warp_add_strand(warp, (struct strand){strand.frame, strand.pc + 1, .lanes = passing});
    warp_add_strand(warp, (struct strand){strand.frame, strand.pc, strand.lanes & ~passing,
                                          .state = STRAND_AT_CLUSTER});
    if (!arrives) {
        *admitted &= ~passing;
        order_await(warp, site.op, passing, &cluster->completed);
        return true;
    }
    if (passing & (*arrived | *admitted))
        return site_fault(site, CUDA_ERROR_ILLEGAL_INSTRUCTION,
                          "a thread arrives at the cluster's barrier again before it has waited");
    cluster->uses_barrier = true;
    *arrived |= passing;
    order_signal(warp, site.op, passing, &cluster->arriving);
    cluster_settle(cluster);
    return true;
}

bool cluster_map(struct site site)
{
    const struct worker *worker = site.warp->worker;
    const struct ptx_instruction *op = site.op;
    uint64_t address = operand_value(site.frame, &op->inputs[0], site.lane);
    uint64_t window = op->space == SPACE_GENERIC ? space_window(SPACE_SHARED) : 0;
    if (window && space_of_address(address) != SPACE_SHARED)
        return site_fault(site, CUDA_ERROR_INVALID_ADDRESS_SPACE,
                          "not allowed in this kind of memory: %s needs a shared address",
                          op->mnemonic);
    const struct worker *peer = worker_peer(worker, address - window);
    if (op->input_count == 1) {
        operand_set(site.frame, &op->outputs[0], site.lane, (peer ? peer : worker)->rank);
        return true;
    }
    uint64_t rank = operand_value(site.frame, &op->inputs[1], site.lane);
    if (rank >= worker->run->cluster_blocks)
        return site_fault(site, CUDA_ERROR_ILLEGAL_ADDRESS,
                          "out of bounds: the shared memory of block %u in a cluster of %u",
                          (unsigned)rank, worker->run->cluster_blocks);
    address -= peer ? peer_window(peer->rank) : 0;
    address += rank == worker->rank ? 0 : peer_window((uint32_t)rank);
    operand_set(site.frame, &op->outputs[0], site.lane, address);
    return true;
}
