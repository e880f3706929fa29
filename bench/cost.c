/* Counted from core/physics/. A test holds the count to the instructions of the compiled kernel. */
#include "bench/cost.h"

#include "core/solver/solver.h"

int cost_bytes(enum precision precision)
{
    /* Each substep reads and writes the state. The Runge-Kutta sum passes between substeps. */
    int passes = 2 * SUBSTEPS + 2 * (SUBSTEPS - 1);
    return passes * FIELD_COUNT * (int)precision_bytes(precision);
}

static int stencil_operations(int radius)
{
    int first = 2 * radius, second = 2 * radius, cross = 4 * radius;
    /* The centre point is weighted once for a scalar, and twice for a component of u or A. */
    int scalar = 3 * first + 3 * second + 1;
    int component = 3 * first + 3 * second + 2 * cross + 2;
    /* The curl of A needs no ∂A_i/∂x_i. */
    return 2 * scalar + 6 * component - 3 * first;
}

int cost_rhs_operations(int order, enum precision precision)
{
    enum {
        MAGNETISM = 12,
        STRATIFICATION = 2,
        GAS = 5,
        FLOW = 23, /* the diffusion, divergence and strain */
        CONTINUITY = 4,
        INDUCTION = 9,
        MOMENTUM = 39,
        ENTROPY = 31,
    };
    int exponential = 6 + (precision == PRECISION_DOUBLE ? 13 : 8);
    return stencil_operations(order / 2) + 2 * exponential + MAGNETISM + STRATIFICATION + GAS +
           FLOW + CONTINUITY + INDUCTION + MOMENTUM + ENTROPY;
}

int cost_operations(int order, enum precision precision)
{
    /* Each substep advances the state, and all but the first accumulate. */
    int runge_kutta = FIELD_COUNT * (2 * SUBSTEPS - 1);
    return SUBSTEPS * cost_rhs_operations(order, precision) + runge_kutta;
}
