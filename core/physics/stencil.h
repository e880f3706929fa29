/* Central differences of order 2 RADIUS.
 *
 * The includer says where values come from, by defining first
 *
 *     struct cell { … };
 *     PHYSICS_FN real cell_value(struct cell cell, int field, int dx, int dy, int dz);
 *
 * All arguments but the cell are constants once these functions are inlined. */
#pragma once

#include "core/mesh/fields.h"
#include "core/physics/constants.h"
#include "core/physics/vec3.h"

enum { AXIS_X, AXIS_Y, AXIS_Z };

typedef const struct physics_constants *constants;

/* The value `di` cells along axis `i` and `dj` along axis `j`. */
PHYSICS_FN real value_at(struct cell cell, int field, int i, int di, int j, int dj)
{
    return cell_value(cell, field, (i == AXIS_X) * di + (j == AXIS_X) * dj,
                      (i == AXIS_Y) * di + (j == AXIS_Y) * dj,
                      (i == AXIS_Z) * di + (j == AXIS_Z) * dj);
}

PHYSICS_FN real value_along(struct cell cell, int field, int axis, int distance)
{
    return value_at(cell, field, axis, distance, axis, 0);
}

PHYSICS_FN real value_here(struct cell cell, int field)
{
    return cell_value(cell, field, 0, 0, 0);
}

/* ∂f/∂x_axis */
PHYSICS_FN real derivative(constants c, struct cell cell, int field, int axis)
{
    real sum = real_of(0);
    PHYSICS_UNROLL
    for (int k = RADIUS; k > 0; k--) {
        real difference = value_along(cell, field, axis, k) - value_along(cell, field, axis, -k);
        scalar weight = c->first[axis][k - 1];
        sum = k == RADIUS ? weight * difference : real_axpy(weight, difference, sum);
    }
    return sum;
}

/* sum + ∂²f/∂x_axis², but for the centre point */
PHYSICS_FN real add_curvature(constants c, struct cell cell, int field, int axis, real sum)
{
    PHYSICS_UNROLL
    for (int k = 1; k <= RADIUS; k++) {
        real pair = value_along(cell, field, axis, k) + value_along(cell, field, axis, -k);
        sum = real_axpy(c->second[axis][k - 1], pair, sum);
    }
    return sum;
}

/* sum + ∂²f/∂x_i∂x_j, from the two diagonals */
PHYSICS_FN real add_cross_derivative(constants c, struct cell cell, int field, int i, int j,
                                     real sum)
{
    PHYSICS_UNROLL
    for (int k = 1; k <= RADIUS; k++) {
        real ahead = value_at(cell, field, i, k, j, k) - value_at(cell, field, i, k, j, -k);
        real behind = value_at(cell, field, i, -k, j, k) - value_at(cell, field, i, -k, j, -k);
        sum = real_axpy(c->cross[3 - i - j][k - 1], ahead - behind, sum);
    }
    return sum;
}

PHYSICS_FN vec3 gradient(constants c, struct cell cell, int field)
{
    return vec3_of(derivative(c, cell, field, AXIS_X), derivative(c, cell, field, AXIS_Y),
                   derivative(c, cell, field, AXIS_Z));
}

PHYSICS_FN real laplacian(constants c, struct cell cell, int field)
{
    real sum = c->centre_laplace * value_here(cell, field);
    PHYSICS_UNROLL
    for (int axis = 0; axis < 3; axis++)
        sum = add_curvature(c, cell, field, axis, sum);
    return sum;
}

/* The derivatives of component i of a vector v. Of the second ones,
 * (∇²v)_i = along + across and (∇(∇·v))_i = along + mixed. */
struct component_derivatives {
    vec3 gradient;
    real along;  /* ∂²v_i/∂x_i² */
    real across; /* Σ_{j≠i} ∂²v_i/∂x_j² */
    real mixed;  /* Σ_{j≠i} ∂²v_j/∂x_i∂x_j */
};

/* `v` is the field of the x component. */
PHYSICS_FN struct component_derivatives differentiate_component(constants c, struct cell cell,
                                                                int v, int i)
{
    int j = (i + 1) % 3, k = (i + 2) % 3;
    real here = value_here(cell, v + i);
    struct component_derivatives d;
    d.gradient = gradient(c, cell, v + i);
    d.along = add_curvature(c, cell, v + i, i, c->centre[i] * here);
    d.across = add_curvature(c, cell, v + i, j, c->centre_across[i] * here);
    d.across = add_curvature(c, cell, v + i, k, d.across);
    d.mixed = add_cross_derivative(c, cell, v + j, i, j, real_of(0));
    d.mixed = add_cross_derivative(c, cell, v + k, i, k, d.mixed);
    return d;
}
