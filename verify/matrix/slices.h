/* Pictures of the error, for the HTML report. */
#pragma once

#include "core/mesh/decomposition.h"
#include "core/mesh/state.h"

enum { SLICE_PIXELS = 96 };

/* A plane of cells. Each pair of numbers is to the right, then up. */
struct slice {
    int normal, at; /* an axis, and the cell along it */
    int axes[2];
    int cells[2], cells_per_pixel[2], pixels[2];
    double ulps[SLICE_PIXELS][SLICE_PIXELS]; /* by row: the largest error of any field in a pixel */
};

struct slices {
    struct slice planes[3]; /* normal to z, y and x */
};

/* The planes through `cell` of two states of the whole grid. Free them with g_free. */
struct slices *slices_through(const struct state *model, const struct state *candidate,
                              struct int3 cell);

/* The first cell of the subdomains that come `part`th along an axis. */
int slices_border(const struct decomposition *decomposition, int axis, int part);
