/* The finite differences of the truth. */
#pragma once

#include "verify/truth/exact.h"

/* The weight of order 2 `radius` at `distance` cells, before the division by the spacings: a_k for
 * the first derivative, b_k for the second and b_k / 4 for the cross derivative. */
void stencil_weight(enum stencil stencil, int radius, int distance, mpq_t weight);

/* The stencils of one grid. A cross derivative is filed under the axis i of the plane (i, i + 1). */
struct stencils {
    struct int3 cells;
    int radius;
    int points;
    struct int3 offsets[TRUTH_MAX_POINTS];
    double rounding[STENCIL_COUNT]; /* as a share of the sum of |weight × value| */
    double largest_weight;
    struct exact weights[STENCIL_COUNT][3][TRUTH_MAX_RADIUS];
};

struct stencils stencils_derive(const struct truth_model *model);

struct scalar_derivatives {
    struct exact value;
    struct exact3 gradient;
    struct exact3 second; /* ∂i ∂i */
};

struct derivatives {
    struct scalar_derivatives of[FIELD_COUNT];
    struct exact3 grad_div_u, grad_div_a;
    double largest; /* of all magnitudes above, and of the values they were made from */
};

void derivatives_at(const struct stencils *stencils, struct truth_source source, struct int3 cell,
                    struct derivatives *derivatives);
