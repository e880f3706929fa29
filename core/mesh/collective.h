/* Waiting for other ranks, and failing with them. */
#pragma once

#include <mpi.h>

#include "core/base/error.h"

/* Collective. If any rank brings an error, all get its status, and rank 0 gets the message of the
 * lowest rank that has one. Takes over `error`. */
MUST_USE struct error *error_agree(MPI_Comm comm, struct error *error);

/* Gives the core away while polling: MPI's own waits spin, which starves the ranks that have work
 * when there are more ranks than cores. Sleeps for a small share of the time already waited, so it
 * adds little to any wait. */
void wait_politely(double seconds_waited);

/* MPI_Wait, through wait_politely. */
void wait_request(MPI_Request *request);

/* Collective. Gives every rank the bytes that rank 0 has, followed by a NUL. */
void broadcast_bytes(MPI_Comm comm, GBytes **bytes);

int comm_rank(MPI_Comm comm);
int comm_size(MPI_Comm comm);

/* Collective. This rank's number among those that share its node, and how many they are. */
struct node_place {
    int rank, size;
};
struct node_place comm_node_place(MPI_Comm comm);
