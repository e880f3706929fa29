/* Many ranks behind one `struct solver`.
 *
 * Rank 0 leads with plain sequential code, and opens solvers that load and fetch the whole grid.
 * The other ranks serve: they sleep until an order comes, and those that the placement needs carry
 * it out. One set of ranks thus runs every device count, where a launch for each would take longer
 * than the work. */
#pragma once

#include "ranks/placement.h"

struct team;

typedef struct error *team_leader(struct team *team, void *context);

/* Collective. Runs `leader` on rank 0 while the others serve. */
MUST_USE struct error *team_run(struct ranks *ranks, team_leader *leader, void *context);

const struct ranks *team_ranks(const struct team *team);

/* One solver may be open at a time. */
MUST_USE struct error *team_open(struct team *team, const struct case_spec *spec,
                                 const struct placement *placement, struct solver **solver);

/* Rank 0's own part of the solver that is open. */
const struct solver *team_own_solver(const struct team *team);

/* The context of a factory. It must outlive the factory. */
struct team_seat {
    struct team *team;
    struct placement placement;
};

/* Opens solvers with the seat's process grid, or with fewer devices along an axis where a case is
 * too small for it. */
struct solver_factory team_factory(const struct team_seat *seat);
