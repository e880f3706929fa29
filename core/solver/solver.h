/* What every solver offers, whether it runs on the CPU, on one rank's device or on a team of ranks.
 * On a solver that spans ranks every call is collective, and fails on all of them or on none. */
#pragma once

#include "core/solver/reduction.h"

enum { SUBSTEPS = 3 };

struct solver;

struct solver_ops {
    struct error *(*load)(struct solver *solver, const struct state *state);
    struct error *(*fetch)(struct solver *solver, struct state *state);
    struct error *(*substep)(struct solver *solver, int index, double dt);
    struct error *(*reduce)(struct solver *solver, enum reduction_scope scope,
                            struct reduction *reduction);
    void (*close)(struct solver *solver);
};

struct solver {
    const struct solver_ops *ops;
    struct case_spec spec;
    struct box box; /* the cells that this process loads and fetches */
};

/* A way to open solvers, for checks that bring cases of their own and serve every back end. The
 * solvers it opens load and fetch the whole grid. Only one may be open at a time. */
struct solver_factory {
    struct error *(*open)(const void *context, const struct case_spec *spec,
                          struct solver **solver);
    const void *context;
};

MUST_USE struct error *solver_open(struct solver_factory factory, const struct case_spec *spec,
                                   struct solver **solver);

/* `state` has the solver's box and precision. The next substep must be a step's first. */
MUST_USE struct error *solver_load(struct solver *solver, const struct state *state);

/* Creates `state` if it has no values yet. */
MUST_USE struct error *solver_fetch(struct solver *solver, struct state *state);

/* Substep `index` of a Runge-Kutta step of length `dt`; done when it returns. */
MUST_USE struct error *solver_substep(struct solver *solver, int index, double dt);

MUST_USE struct error *solver_step(struct solver *solver, double dt);

/* Describes the whole grid's state, to every rank. */
MUST_USE struct error *solver_reduce(struct solver *solver, enum reduction_scope scope,
                                     struct reduction *reduction);

/* Closes `*solver`, if any, and sets it to NULL; fits SCOPED. */
void solver_close(struct solver **solver);
