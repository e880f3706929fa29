/* One substep on one rank: the halo exchange, pipelined with the update. The CPU and GPU solvers
 * share it and supply only the operations on their own memory. */
#pragma once

#include <mpi.h>

#include "core/mesh/decomposition.h"
#include "core/mesh/halo.h"
#include "core/mesh/state.h"

/* Benchmarks time each half alone; the results are then meaningless. */
enum exchange_work { WORK_ALL, WORK_COMPUTATION, WORK_COMMUNICATION };

struct exchange_options {
    struct decomposition decomposition;
    bool corners; /* the stencil reads none */
    enum exchange_work work;
};

/* Boxes count from the subdomain's first cell. */
struct exchange_segment {
    struct box send, receive;
    int neighbour;
    bool local;   /* the neighbour is this rank, so no message is needed */
    size_t bytes; /* of each message */
    /* Set by the solver: what MPI reads and writes, a dense (8, nz, ny, nx) array of each box. */
    void *send_buffer, *receive_buffer;
};

/* Region s borders halo segment s; the last is the inner one. */
enum { REGION_INNER = HALO_SEGMENTS, REGIONS };

struct exchange_region {
    struct box box;
    uint32_t reads; /* bit s: halo segment s */
};

/* Operations may return before their work is done; those that ask must not block. */
struct exchange_ops {
    /* Copies the segment's send box to its send buffer. */
    struct error *(*pack)(void *solver, int segment);
    struct error *(*is_packed)(void *solver, int segment, bool *packed);
    /* Fills the segment's receive box: from its receive buffer, or if it is local from the send
     * box of the opposite segment. */
    struct error *(*unpack)(void *solver, int segment);
    /* Updates a region, after the unpacking of the segments that it reads. */
    struct error *(*update)(void *solver, int region);
    struct error *(*is_idle)(void *solver, bool *idle);
};

struct exchange {
    MPI_Comm comm;
    MPI_Datatype cell_type;
    enum exchange_work work;
    bool spin;      /* poll without pause, for a rank that has a core and a device to itself */
    bool lazy;      /* the solver works only while it is polled, so a pause would gain nothing */
    double timeout; /* seconds without progress after which a substep fails */
    bool stuck;     /* the solver's own work outlasted the timeout */
    int segment_count;
    struct exchange_segment segments[HALO_SEGMENTS];
    struct exchange_region regions[REGIONS];
};

/* Collective. `comm` has one rank per subdomain. The timeout is $LOCKSTEP_TIMEOUT, or 600. */
MUST_USE struct error *exchange_create(MPI_Comm comm, const struct exchange_options *options,
                                       int radius, enum precision precision,
                                       struct exchange *exchange);

/* Collective. Safe on a zeroed exchange. */
void exchange_free(struct exchange *exchange);

/* Collective. A rank whose operation fails still sends and receives, so that none is left waiting;
 * then all fail. */
MUST_USE struct error *exchange_substep(struct exchange *exchange, const struct exchange_ops *ops,
                                        void *solver);
