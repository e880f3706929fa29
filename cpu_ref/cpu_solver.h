/* The CPU solver: OpenMP threads and SIMD. Its bits depend on neither. */
#pragma once

#include "core/mesh/exchange.h"
#include "core/solver/solver.h"

/* The reference. It holds the undivided grid and wraps it itself, so no fault of the halo exchange
 * can reach it. It needs no MPI. */
MUST_USE struct error *cpu_reference_open(const struct case_spec *spec, struct solver **solver);

struct solver_factory cpu_reference_factory(void);

/* Collective. The same solver on one subdomain per rank, through the exchange that the GPU solver
 * uses. */
MUST_USE struct error *cpu_solver_open(const struct case_spec *spec, MPI_Comm comm,
                                       const struct exchange_options *options, int threads,
                                       struct solver **solver);
