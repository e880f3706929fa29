#include "verify/matrix/slices.h"

#include <math.h>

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

static void take_slice(const struct state *model, const struct state *candidate, int normal,
                       struct int3 cell, struct slice *slice)
{
    slice->normal = normal;
    slice->at = int3_at(cell, normal);
    int across = slice->axes[0] = normal == 0 ? 1 : 0, up = slice->axes[1] = normal == 2 ? 1 : 2;
    struct int3 pixel = int3_all(1);
    for (int i = 0; i < 2; i++) {
        slice->cells[i] = int3_at(box_size(model->box), slice->axes[i]);
        slice->cells_per_pixel[i] = (slice->cells[i] - 1) / SLICE_PIXELS + 1;
        slice->pixels[i] = (slice->cells[i] - 1) / slice->cells_per_pixel[i] + 1;
        pixel = int3_with(pixel, slice->axes[i], slice->cells_per_pixel[i]);
    }
    for (int y = 0; y < slice->pixels[1]; y++) {
        for (int x = 0; x < slice->pixels[0]; x++) {
            struct int3 low = int3_with(int3_with(cell, across, x * slice->cells_per_pixel[0]), up,
                                        y * slice->cells_per_pixel[1]);
            struct box box = box_intersect(model->box, (struct box){low, int3_add(low, pixel)});
            slice->ulps[y][x] = largest_ulps(model, candidate, box);
        }
    }
}

struct slices *slices_through(const struct state *model, const struct state *candidate,
                              struct int3 cell)
{
    struct slices *slices = g_new0(struct slices, 1);
    for (int normal = 0; normal < 3; normal++)
        take_slice(model, candidate, normal, cell, &slices->planes[2 - normal]);
    return slices;
}

int slices_border(const struct decomposition *decomposition, int axis, int part)
{
    int rank = decomposition_rank(decomposition, int3_with(int3_all(0), axis, part));
    return int3_at(decomposition_box(decomposition, rank).low, axis);
}
