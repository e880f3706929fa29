/* Running part of a command on MPI ranks: its own, or those that mpirun or srun gave it. */
#pragma once

#include "cli/base/arguments.h"
#include "core/mesh/collective.h"
#include "gpu/device.h"

/* The most ranks that the program starts by itself. */
enum { MAX_OWN_RANKS = 256 };

/* What one rank knows and holds. */
struct ranks {
    MPI_Comm world;
    int rank, size;
    struct node_place node;
    struct device *device; /* NULL until ranks_open_devices */
};

typedef struct error *ranks_body(struct ranks *ranks, const struct arguments *arguments,
                                 void *context);

/* Runs `body` on every rank and returns the outcome that they agree on. If this process is no rank,
 * the whole command line is run again on `count` new ones, so what comes before this call must have
 * no effects. Under mpirun or srun there may be more or fewer than `count`. Call it once. */
MUST_USE struct error *ranks_run(const struct arguments *arguments, int count, ranks_body *body,
                                 void *context);

/* For an error that arose before ranks_run: under mpirun or srun, stops the other ranks too and
 * leaves the message to one. */
MUST_USE struct error *ranks_share_early_error(struct error *error);

/* Collective. Opens each rank's device; all are hardware, or all emulated. */
MUST_USE struct error *ranks_open_devices(struct ranks *ranks, enum executor executor);

/* The threads for each rank when the first `active` ranks share the cores. */
int ranks_threads(const struct ranks *ranks, int active);

/* How many of the first `active` ranks go to a node for the optimal mapping: 1 unless they fill
 * several nodes evenly. The same on all ranks only where nodes are equally full; use rank 0's. */
int ranks_per_node(const struct ranks *ranks, int active);
