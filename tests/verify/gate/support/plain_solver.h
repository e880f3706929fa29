/* A small solver of its own for the gate's tests. It is honest, but rounds unlike the real one: it
 * has centre weights, libm's exp with every constant folded into the argument, and no w. Any of its
 * numbers can be made wrong. */
#pragma once

#include "core/solver/solver.h"
#include "verify/truth/truth.h"

/* Each error is relative, so −1 drops a term. */
struct flaws {
    struct case_physics physics;
    double length[3];
    double term[TERM_COUNT];
    double weight[STENCIL_COUNT][TRUTH_MAX_RADIUS];
    double alpha[SUBSTEPS], beta[SUBSTEPS];
    /* From this substep on, counted from 0 since loading, `blot` is added to uy in one cell. */
    int blot_from;
    struct int3 blot_cell;
    double blot;
};

/* `flaws` must outlive the solvers. */
struct solver_factory plain_factory(const struct flaws *flaws);
