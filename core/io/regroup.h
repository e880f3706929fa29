/* Ranks trade their boxes for whole rows of the grid, which a file holds in long runs. A box that
 * is cut along x would take one small write for each of its rows. */
#pragma once

#include <mpi.h>

#include "core/mesh/state.h"

struct regroup {
    MPI_Comm comm;
    struct box box; /* the rows that this rank gets; may be empty */
    int ranks;      /* 0 if every rank has whole rows already */
    int *counts;    /* these hold what is sent to each rank, then what is received from it */
    MPI_Datatype *types;
    void *values; /* one field on `box` */
};

/* Collective, unless `comm` is MPI_COMM_NULL. The ranks' boxes tile a grid of `cells`. */
struct regroup regroup_create(MPI_Comm comm, struct int3 cells, const struct state *own);

/* Collective. One field on regroup->box, valid until the next call. */
const void *regroup_field(struct regroup *regroup, const struct state *own, enum field field);

/* Fits SCOPED. */
void regroup_free(struct regroup *regroup);
