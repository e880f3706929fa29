/* The gate: is a solver as near to the truth on a case as rounding can explain? Each substep is
 * judged from the solver's own input to it, so the bound does not grow with the steps. The bound
 * is argued in docs/gate.md. */
#pragma once

#include "core/mesh/decomposition.h"
#include "core/solver/solver.h"
#include "verify/gate/judgement.h"

struct gate_options {
    /* A grid of up to this many cells is judged whole, a larger one at a sample of this size.
     * With 0, up to 32³ cells are judged whole, and a sample has half as many. */
    int64_t cells;
    /* A sample holds the corners and a cell of every edge and face of all these subdomains. */
    const struct decomposition *decompositions;
    size_t decomposition_count;
    /* In place of the case's own, unless NULL. It must outlive the gate. */
    const struct state *initial;
    struct int3 origin; /* added to the cells in a result's judgement and damage */
};

/* A case, its sample, and the truth values that all solvers share. */
struct gate;

/* The case needs a fixed `dt` and a number of `steps`. */
MUST_USE struct error *gate_create(const struct case_spec *spec, struct gate_options options,
                                   struct gate **gate);

/* Frees `*gate`, if any, and sets it to NULL; fits SCOPED. */
void gate_free(struct gate **gate);

/* Plain data. */
struct gate_result {
    struct judgement judgement;
    struct box grid;
    int64_t cells; /* judged in the first step */
    int64_t steps; /* judged */
    struct field_deviation fields[QUANTITY_COUNT][FIELD_COUNT];

    /* Every cell of every substep was judged; the rest is known only then. */
    bool screened;
    bool identical; /* to the CPU solver, in all of them */
    int64_t doubts; /* cells that the screen put to the truth, over all substeps */
    struct damage damage;
};

/* How a solver is taken through the gate's case. */
struct gate_course {
    const double *dts; /* the length of each step; NULL for the case's */
    int64_t steps;
    bool screen; /* judge every cell, and not only the sample; pointless for the CPU solver */
};

/* Judges the right-hand side of the initial state, and then each substep until a step fails. The
 * solver loads and fetches the whole grid. Holds two states meanwhile, and nine more to screen. A
 * mismatch is no error, but a result. Free it with g_free. */
MUST_USE struct error *gate_follow(struct gate *gate, struct solver *solver,
                                   struct gate_course course, struct gate_result **result);

/* The same on the case's own steps, in every cell. */
MUST_USE struct error *gate_judge(struct gate *gate, struct solver *solver,
                                  struct gate_result **result);
