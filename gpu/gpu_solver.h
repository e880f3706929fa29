/* The GPU solver: one rank, one device and one subdomain each. */
#pragma once

#include "core/mesh/exchange.h"
#include "core/solver/solver.h"
#include "gpu/kernel.h"
#include "gpu/staging.h"

/* How halos reach MPI. */
enum mpi_path {
    MPI_PATH_STAGED, /* through pinned host memory */
    MPI_PATH_AWARE,  /* as device pointers */
};

/* "staged" or "aware". */
const char *mpi_path_name(enum mpi_path path);

/* Plain data. */
struct gpu_options {
    enum mpi_path path;
    struct kernel_choice kernel;
    bool has_own_core;      /* so the rank can poll without a pause */
    struct staging staging; /* for one rank only */
    /* For the emulator; see struct emulator_options. */
    bool checks, counts;
    uint64_t schedule_seed;
};

/* Collective. `threads` is the share of the node's cores that this rank has. A device serves one
 * solver at a time. */
MUST_USE struct error *gpu_solver_open(const struct case_spec *spec, MPI_Comm comm,
                                       const struct exchange_options *exchange,
                                       const struct gpu_options *options, struct device *device,
                                       int threads, struct solver **solver);

/* The update kernel of a solver that gpu_solver_open made. */
const struct kernel *gpu_solver_kernel(const struct solver *solver);

/* The region of such a solver that updates a cell of its subdomain, both as the kernel counts. */
struct box gpu_solver_region_of(const struct solver *solver, struct int3 cell);

/* The layout of a subdomain of `size` cells. All ranks share their strides, and so do all small
 * grids, since each new set of strides costs a compilation. */
struct layout gpu_layout(const struct case_spec *spec, const struct decomposition *decomposition,
                         struct int3 size);
