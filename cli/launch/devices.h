/* Giving each rank its device, in the order that MPI needs and as far as the GPUs allow. */
#pragma once

#include "cli/launch/job.h"
#include "cli/launch/start.h"

struct rank_device {
    struct device *device; /* NULL if none is needed, or the rank's number is not yet known */
    struct error *refusal; /* why it has no context */
    char *shortage, *why_staged;
};

/* Before MPI starts. A GPU that will not take the rank is no failure yet. */
MUST_USE struct error *rank_device_open(struct rank_device *own, const struct rank_job *job,
                                        int local_rank);

/* Then, on each of a launcher's own ranks. If it returns false, some rank found no room, and all
 * must end without starting MPI; the launcher then starts fewer. */
bool rank_device_take_turn(struct rank_device *own, const struct rank_job *job,
                           const struct job *place);

/* Collective over the world. Makes the communicator of the ranks that can work; the others get
 * MPI_COMM_NULL. */
MUST_USE struct error *rank_device_gather(struct rank_device *own, const struct rank_job *job,
                                          MPI_Comm *comm);

/* Collective over those. Finds out whether MPI can be given device pointers. */
void rank_device_choose_path(struct rank_device *own, struct ranks *ranks);

/* After MPI has ended. */
void rank_device_free(struct rank_device *own);
