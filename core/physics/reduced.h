/* What a reduction over the grid finds. */
#pragma once

/* Each scope includes the ones before it. */
enum reduction_scope {
    REDUCE_PEAK,   /* the value of largest magnitude; needs no halo */
    REDUCE_LIMITS, /* what bounds the time step */
    REDUCE_ALL,    /* extrema and sums */
};

/* Quantities whose maxima bound the time step. */
enum limit { LIMIT_ADVECTION, LIMIT_CS2, LIMIT_VA2, LIMIT_PER_RHO, LIMIT_COUNT };

/* Quantities whose integrals are wanted. */
enum total { TOTAL_MASS, TOTAL_KINETIC, TOTAL_MAGNETIC, TOTAL_THERMAL, TOTAL_COUNT };
