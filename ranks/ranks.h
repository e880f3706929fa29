/* The MPI ranks of a job, and what they have to run on. */
#pragma once

#include "core/mesh/collective.h"
#include "gpu/device.h"

/* What one rank knows and holds. */
struct ranks {
    MPI_Comm world;
    int rank, size;
    struct node_place node;
    int cores; /* that the ranks of this node have among them */
    bool share_gpus;
    struct device *device; /* NULL if none is needed */
};

/* Collective. */
struct ranks ranks_survey(MPI_Comm world);

/* Collective. Opens each rank's device; all are hardware, or all emulated. */
MUST_USE struct error *ranks_open_devices(struct ranks *ranks, enum executor executor);

/* The threads for each rank when the first `active` ranks share the cores. */
int ranks_threads(const struct ranks *ranks, int active);

/* How many of the first `active` ranks go to a node for the optimal mapping: 1 unless they fill
 * several nodes evenly. The same on all ranks only where nodes are equally full; use rank 0's. */
int ranks_per_node(const struct ranks *ranks, int active);
