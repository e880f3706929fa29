/* A small grid staged as part of a large subdomain. The kernel then meets the strides, coordinates
 * and regions of the large one, for the price of the small. Memory outside the grid and its halo is
 * never touched. */
#pragma once

#include "core/mesh/box.h"

enum cutting {
    CUT_AS_USUAL, /* into the inner region and the 26 around it, side by side */
    CUT_NOT,      /* the whole grid is one region */
    CUT_STAIRS,   /* along each axis into 1, 2, 3, … cells, one region after another */
};

/* Plain data. Zeroed, it stages nothing. */
struct staging {
    struct int3 room;   /* the cells of the subdomain that the memory is laid out for */
    struct int3 origin; /* where the grid's first cell lies in that */
    enum cutting cutting;
};
