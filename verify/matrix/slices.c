#include "verify/matrix/slices.h"

#include <math.h>

#include "cli/base/output.h"
#include "verify/compare/errors.h"

static double largest_ulps(const struct state *model, const struct state *candidate, struct box box)
{
    double largest = 0;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        BOX_FOR_EACH (cell, box) {
            double a = state_get(model, field, cell), b = state_get(candidate, field, cell);
            if (!isfinite(a) || !isfinite(b))
                return INFINITY;
            largest = fmax(largest, fabs(a - b) / ulp_unit(a, model->precision));
        }
    }
    return largest;
}

static json_t *borders(const struct decomposition *decomposition, int axis)
{
    json_t *firsts = json_array();
    for (int part = 0; part < int3_at(decomposition->parts, axis); part++) {
        int rank = decomposition_rank(decomposition, int3_with(int3_all(0), axis, part));
        json_array_append_new(
            firsts, json_integer(int3_at(decomposition_box(decomposition, rank).low, axis)));
    }
    return firsts;
}

static json_t *slice(const struct state *model, const struct state *candidate,
                     const struct decomposition *decomposition, int normal, struct int3 cell)
{
    static const char *const AXES[] = {"x", "y", "z"};
    int across = normal == 0 ? 1 : 0, up = normal == 2 ? 1 : 2;
    int width = int3_at(decomposition->cells, across), height = int3_at(decomposition->cells, up);
    int wide = (width - 1) / SLICE_PIXELS + 1, tall = (height - 1) / SLICE_PIXELS + 1;
    struct int3 pixel = int3_with(int3_with(int3_all(1), across, wide), up, tall);
    json_t *rows = json_array();
    for (int j = 0; j < height; j += tall) {
        json_t *row = json_array();
        for (int i = 0; i < width; i += wide) {
            struct int3 low = int3_with(int3_with(cell, across, i), up, j);
            struct box box = box_intersect(model->box, (struct box){low, int3_add(low, pixel)});
            json_array_append_new(row, output_number(largest_ulps(model, candidate, box)));
        }
        json_array_append_new(rows, row);
    }
    return json_pack("{ss si s[ss] s[ii] s[ii] s[oo] so}", "normal", AXES[normal], "at",
                     int3_at(cell, normal), "axes", AXES[across], AXES[up], "cells", width, height,
                     "cells_per_pixel", wide, tall, "borders", borders(decomposition, across),
                     borders(decomposition, up), "ulps", rows);
}

json_t *slices_through(const struct state *model, const struct state *candidate,
                       const struct decomposition *decomposition, struct int3 cell)
{
    json_t *slices = json_array();
    for (int normal = 2; normal >= 0; normal--)
        json_array_append_new(slices, slice(model, candidate, decomposition, normal, cell));
    return slices;
}
