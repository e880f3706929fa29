/* The MPI ranks of a job, and what they have to run on. */
#pragma once

#include "core/mesh/collective.h"
#include "gpu/device.h"

/* What one rank knows and holds. */
struct ranks {
    MPI_Comm world;
    int rank, size;
    struct node_place node;
    int cores;              /* that the ranks of this node have among them */
    bool are_bound_alike;   /* OpenMP binds several of them to the same core */
    struct device *device;  /* NULL if none is needed */
    bool share_gpus;        /* on every node, all ranks see the same GPUs */
    const char *shortage;   /* why the GPUs hold fewer ranks than were asked for, or NULL */
    bool send_from_devices; /* MPI has been seen to take device pointers */
    const char *why_staged; /* on hardware, if it was asked and does not */
};

/* Collective. `device` is this rank's, or NULL on all; all must be hardware, or all emulated. */
MUST_USE struct error *ranks_survey(MPI_Comm world, struct device *device, struct ranks *ranks);

/* The threads for each rank when the first `active` ranks share the cores. */
int ranks_threads(const struct ranks *ranks, int active);

/* How many of the first `active` ranks go to a node for the optimal mapping: 1 unless they fill
 * several nodes evenly. The same on all ranks only where nodes are equally full; use rank 0's. */
int ranks_per_node(const struct ranks *ranks, int active);
