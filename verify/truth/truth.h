/* The truth: the equations and the scheme evaluated in MPFR, sharing no code and no table with the
 * solvers. Beside each value it carries how far rounding can take an honest solver from it; the
 * bound is argued in docs/gate.md. */
#pragma once

#include "core/case/case.h"

/* The value is high + low, to about 106 bits. */
struct truth_value {
    double high, low;
    double bound; /* on the distance of an honest solver's value; may be infinite or NaN */
};

struct truth_cell {
    struct truth_value field[FIELD_COUNT];
};

/* `value` less the truth. */
static inline double truth_residual(struct truth_value truth, double value)
{
    return (value - truth.high) - truth.low;
}

/* The values of a state, taken as exact. */
struct truth_cell truth_cell_of(const struct state *state, struct int3 cell);

/* The fields to differentiate. `read` is given cells within the grid, by several threads. */
struct truth_source {
    struct truth_cell (*read)(const void *context, struct int3 cell);
    const void *context;
};

/* `state` holds the whole grid. */
struct truth_source truth_source_of(const struct state *state);

enum { TRUTH_MAX_RADIUS = 4, TRUTH_MAX_POINTS = 1 + 18 * TRUTH_MAX_RADIUS };

/* The offsets of the cells that one right-hand side reads, its own first. Returns their number. */
int truth_footprint(int radius, struct int3 offsets[TRUTH_MAX_POINTS]);

enum stencil { STENCIL_FIRST, STENCIL_SECOND, STENCIL_CROSS, STENCIL_COUNT };

/* What to evaluate. To ask what a wrong weight would do, `weight_error[stencil][k − 1]` makes the
 * weight at distance k larger by that share. */
struct truth_model {
    const struct case_spec *spec;
    double weight_error[STENCIL_COUNT][TRUTH_MAX_RADIUS];
};

enum term {
    TERM_DENSITY_ADVECTION,
    TERM_COMPRESSION,
    TERM_VELOCITY_ADVECTION,
    TERM_DENSITY_PRESSURE,
    TERM_ENTROPY_PRESSURE,
    TERM_LORENTZ,
    TERM_VISCOUS_LAPLACIAN,
    TERM_VISCOUS_COMPRESSION,
    TERM_VISCOUS_STRATIFICATION,
    TERM_BULK_VISCOSITY,
    TERM_INDUCTION,
    TERM_MAGNETIC_DIFFUSION,
    TERM_ENTROPY_ADVECTION,
    TERM_HEATING,
    TERM_COOLING,
    TERM_CONDUCTION_LAPLACIAN,
    TERM_CONDUCTION_GRADIENT,
    TERM_OHMIC_HEATING,
    TERM_VISCOUS_HEATING,
    TERM_BULK_HEATING,
    TERM_COUNT,
};

/* Such as "the Lorentz force". */
const char *term_name(enum term term);

/* What each term adds to the right-hand side of each field. */
struct truth_terms {
    double part[TERM_COUNT][FIELD_COUNT];
};

/* The right-hand side at `count` cells, threaded. `terms` may be NULL. The bounds of the source's
 * values are carried through to those of `rates`. */
void truth_rates(const struct truth_model *model, struct truth_source source,
                 const struct int3 *cells, int64_t count, struct truth_cell *rates,
                 struct truth_terms *terms);

/* The Runge-Kutta weight β of a substep, rounded. */
double truth_beta(int substep);

/* One substep at `count` cells, threaded: w ← α w + rates, fields ← fields + β dt w. Substep 0 does
 * not read `w`. */
void truth_update(enum precision precision, int substep, double dt, const struct truth_cell *rates,
                  int64_t count, struct truth_cell *w, struct truth_cell *fields);
