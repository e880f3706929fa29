/* Running part of a command on MPI ranks: its own, or those that mpirun or srun gave it. */
#pragma once

#include "cli/base/arguments.h"
#include "ranks/ranks.h"

/* The most ranks that the program starts by itself. */
enum { MAX_OWN_RANKS = 256 };

struct rank_job {
    int count;                  /* of the ranks to start, if this process is none */
    bool needs_devices;         /* each rank then has one before `body` runs */
    enum executor executor;     /* of those devices */
    double grid_bytes;          /* that must stay free on them, taken together */
    bool tries_device_pointers; /* `body` needs to know whether MPI takes them */
    struct error *(*body)(struct ranks *ranks, const struct arguments *arguments, void *context);
    void *context;
};

/* Runs the job on every rank and returns the outcome that they agree on. If this process is no
 * rank, the whole command line is run again on new ones, so what comes before this call must have
 * no effects. Under mpirun or srun there may be more or fewer than asked for, and ranks that the
 * GPUs cannot hold are left out. Call it once. */
MUST_USE struct error *start_ranks(const struct arguments *arguments, struct rank_job job);

/* For an error that arose before start_ranks: under mpirun or srun, stops the other ranks too and
 * leaves the message to one. */
MUST_USE struct error *start_share_early_error(struct error *error);

/* Returns `outcome`, or a failure if what was printed of it is lost. */
MUST_USE struct error *start_flush_output(struct error *outcome);
