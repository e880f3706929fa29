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
    /* Keep two outputs of the first solver that passes, and add to a later solver's sample the
     * cells where it differs most from them, so that one bad cell cannot hide between samples.
     * Costs two states of memory, and each solver one more step. */
    bool screen;
};

/* A case, its sample, and the truth values that all solvers share. */
struct gate;

/* The case needs a fixed `dt` and a number of `steps`. All are run; the first, the second and the
 * last are judged. */
MUST_USE struct error *gate_create(const struct case_spec *spec, struct gate_options options,
                                   struct gate **gate);

/* Frees `*gate`, if any, and sets it to NULL; fits SCOPED. */
void gate_free(struct gate **gate);

/* Plain data. */
struct gate_result {
    struct judgement judgement;
    struct box grid;
    int64_t cells; /* judged in the first step */
    int steps;     /* judged */
    bool screened; /* against an earlier solver; see gate_options */
    struct field_deviation fields[QUANTITY_COUNT][FIELD_COUNT];
};

/* Judges an open solver of the gate's case that loads and fetches the whole grid. Holds two states
 * meanwhile. A mismatch is no error, but a result. Free it with g_free. */
MUST_USE struct error *gate_judge(struct gate *gate, struct solver *solver,
                                  struct gate_result **result);
