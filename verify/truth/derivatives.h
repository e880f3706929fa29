/* The finite differences of the truth. */
#pragma once

#include "verify/truth/exact.h"

/* The weight of order 2 `radius` at `distance` cells, before the division by the spacings: a_k for
 * the first derivative, b_k for the second and b_k / 4 for the cross derivative. */
void stencil_weight(enum stencil stencil, int radius, int distance, mpq_t weight);

/* One stencil on one grid: whole numbers, and the factor that they have in common. */
struct weights {
    double whole[TRUTH_MAX_RADIUS];
    struct exact factor[3]; /* by axis; a cross derivative goes by the i of its plane (i, i + 1) */
    double rounding;        /* as a share of the sum of |weight × value| */
};

struct stencils {
    struct int3 cells;
    int radius;
    int points;
    struct int3 offsets[TRUTH_MAX_POINTS];
    struct weights weights[STENCIL_COUNT];
    double largest_weight;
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
