/* The one argument of the kernel `reduce`. Include it where `scalar` is double. */
#pragma once

#include "core/physics/constants.h"

struct reduce_launch {
    const void *state; /* field 0 of the subdomain's first cell */
    long long stride_field, stride_y, stride_z;
    long long first, grid_y, grid_z; /* that cell's index in the whole grid, and its strides */
    struct partial *partials;        /* one for each thread */
    int size[3];                     /* of the subdomain */
    int leap[3];                     /* the cell whose index is the number of threads */
    int radius, scope;
    double per_spacing[3];
    struct physics_constants constants;
};
