/* Where and how a solver runs. */
#pragma once

#include "gpu/gpu_solver.h"
#include "ranks/ranks.h"

enum backend { BACKEND_CPU, BACKEND_GPU };

/* Plain data. */
struct placement {
    enum backend backend;
    struct exchange_options exchange;
    struct gpu_options gpu;
};

/* Collective over `comm`, which holds the first ranks of the world, one per subdomain. The GPU back
 * end needs the ranks' devices; on hardware it runs the block shape of gpu/tuning.h. The CPU
 * back end on one rank is the reference. */
MUST_USE struct error *placement_open(struct ranks *ranks, MPI_Comm comm,
                                      const struct case_spec *spec,
                                      const struct placement *placement, struct solver **solver);

/* How a grid is to be divided, whatever the count of devices. */
struct division {
    enum { DIVIDE_AUTO, DIVIDE_ALL, DIVIDE_MORTON, DIVIDE_GIVEN } kind;
    struct int3 parts; /* DIVIDE_GIVEN */
    int mapping;       /* an enum mapping, or −1 for the one that goes with the kind */
    int per_node;      /* 0 for what the ranks find */
};

/* The decomposition among `devices`, which is set even if it then fails decomposition_check.
 * `per_node` serves if the division states none. DIVIDE_ALL is for the caller to expand. */
MUST_USE struct error *division_resolve(const struct division *division,
                                        const struct case_spec *spec, int devices, int per_node,
                                        struct decomposition *decomposition);

enum mpi_wish { MPI_WISH_AUTO, MPI_WISH_STAGED, MPI_WISH_AWARE };

/* Automatically, device pointers go only to an MPI that has been seen to take them. */
enum mpi_path mpi_path_resolve(enum mpi_wish wish, const struct ranks *ranks);
