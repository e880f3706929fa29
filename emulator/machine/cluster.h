/* The blocks that run side by side and can reach one another's shared memory. In most launches each
 * block is a cluster of its own. */
#pragma once

#include "emulator/machine/machine.h"

struct cluster {
    struct run *run;
    struct worker *workers[MAX_CLUSTER_BLOCKS]; /* by rank */
    /* The lanes, by rank and warp, that have arrived at its barrier, and that may pass it. */
    uint32_t arrived[MAX_CLUSTER_BLOCKS][MAX_WARPS], admitted[MAX_CLUSTER_BLOCKS][MAX_WARPS];
    bool uses_barrier;
    struct view arriving, completed;
    GHashTable *mbarriers; /* by location; made when first used */
    bool polled;           /* whether a wait for an mbarrier has failed in this round */
    unsigned idle_rounds;  /* of nothing but such waits, since an mbarrier last changed */
};

struct cluster *cluster_new(struct run *run);
void cluster_free(void *pointer);
void cluster_start(struct cluster *cluster, uint64_t number);

enum cluster_state { CLUSTER_DONE, CLUSTER_WAITING, CLUSTER_STOPPED };

/* Runs the cluster to its end, or until it seems to wait for another one. */
enum cluster_state cluster_advance(struct cluster *cluster);

/* Executes barrier.cluster. */
bool strand_meet_cluster(struct warp *warp, struct strand strand);

/* Opens the cluster's barrier if it waits for nobody any more. */
void cluster_settle(struct cluster *cluster);

/* Executes mapa or getctarank. */
bool cluster_map(struct site site);

/* The other block whose memory a shared address is in, or NULL, which is no fault. */
static inline struct worker *worker_peer(const struct worker *worker, uint64_t address)
{
    uint64_t rank = (address >> PEER_SHIFT) - 1;
    return rank < worker->run->cluster_blocks ? worker->cluster->workers[rank] : NULL;
}
