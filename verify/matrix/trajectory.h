/* Taking a solver through a case, the same way for the reference and for every candidate. */
#pragma once

#include "core/solver/solver.h"
#include "core/solver/stepping.h"

struct trajectory {
    bool unreduced;   /* set by the caller, to leave out the reduction of the final state */
    struct state rhs; /* of the initial state */
    struct state final;
    int64_t steps;
    double first_dt;
    GArray *dts;    /* of double: the length of each step */
    bool collapsed; /* it ended early, still finite, because the adaptive step had shrunk too far */
    GArray *records; /* the reductions before each adaptive step, and of the final state */
};

/* Takes the case's steps, as `lockstep run` does, but ends early where an adaptive step collapses.
 * Reuses the states of a trajectory that has been run before. */
MUST_USE struct error *trajectory_run(struct solver *solver, const struct state *initial,
                                      struct trajectory *trajectory);

/* The length of the step from the solver's state, which is at `*now`; moves that on by the step. */
MUST_USE struct error *trajectory_next_dt(struct solver *solver, struct moment *now, double *dt);

/* NULL if the steps and the reductions of the two are the same bits, else a sentence on the first
 * that is not. Free it with g_free. */
char *trajectory_compare_records(const struct trajectory *model,
                                 const struct trajectory *candidate);

/* Safe on a zeroed trajectory; fits SCOPED. */
void trajectory_free(struct trajectory *trajectory);
