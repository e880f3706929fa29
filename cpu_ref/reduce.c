/* A strip of a row is copied, with the lines of A that its curl reads, into a window of doubles.
 * That takes care of the precision, the order and the periodic wrap, so one loop serves all. */
#define LOCKSTEP_ORDER 8

#include "cpu_ref/reduce.h"

#include "cpu_ref/simd.h"
#include "cpu_ref/vector.h"

enum { STRIP = 128, THREADED_CELLS = 4096 };

struct window {
    double here[FIELD_COUNT][RADIUS + STRIP + RADIUS];
    double beside[3][2][2 * RADIUS + 1][STRIP]; /* [component of A][along y or z][offset] */
    double limits[LIMIT_COUNT][STRIP], densities[TOTAL_COUNT][STRIP];
};

struct cell {
    const struct window *window;
    int x;
};

VECTOR_FN real cell_value(struct cell cell, int field, int dx, int dy, int dz)
{
    if (dy == 0 && dz == 0)
        return real_load(&cell.window->here[field][RADIUS + cell.x + dx]);
    return real_load(&cell.window->beside[field - FIELD_AX][dz != 0][RADIUS + dy + dz][cell.x]);
}

#include "core/physics/measures.h"
#include "core/physics/partial.h"

struct job {
    const struct subdomain *subdomain;
    struct box box, grid;
    int radius;
    enum reduction_scope scope;
    struct physics_constants constants;
    double per_spacing[3];
};

/* Copies `count` values along x from `start`, which may lie in the halo. */
VECTOR_FN void read_line(const struct job *job, int field, struct int3 start, int count, double *to)
{
    struct view view = subdomain_view(job->subdomain, start);
    int64_t first = field * view.strides.field;
    if (job->subdomain->precision == PRECISION_DOUBLE) {
        memcpy(to, (const double *)view.first + first, (size_t)count * sizeof *to);
        return;
    }
#pragma omp simd
    for (int x = 0; x < count; x++)
        to[x] = ((const float *)view.first)[first + x];
}

/* A subdomain that spans an axis is its own neighbour there, and need have no halo. */
VECTOR_FN struct int3 cell_moved(const struct job *job, struct int3 cell, int axis, int by)
{
    int size = int3_at(job->subdomain->size, axis), at = int3_at(cell, axis) + by;
    if (size == int3_at(job->grid.high, axis))
        at += at < 0 ? size : at >= size ? -size : 0;
    return int3_with(cell, axis, at);
}

VECTOR_FN void read_potential(const struct job *job, struct int3 start, int width,
                              struct window *window)
{
    for (int k = -job->radius; k <= job->radius; k += k == -1 ? 2 : 1) {
        int end = k < 0 ? k : width - 1 + k;
        for (int i = 0; i < 3; i++) {
            if (i != AXIS_X)
                read_line(job, FIELD_AX + i, cell_moved(job, start, AXIS_X, end), 1,
                          &window->here[FIELD_AX + i][RADIUS + end]);
            for (int axis = AXIS_Y; axis <= AXIS_Z; axis++) {
                if (axis != i)
                    read_line(job, FIELD_AX + i, cell_moved(job, start, axis, k), width,
                              window->beside[i][axis - AXIS_Y][RADIUS + k]);
            }
        }
    }
    /* A wider strip has left values beyond the stencil's reach. */
    for (int k = job->radius; k < RADIUS; k++)
        window->here[FIELD_AY][RADIUS + width + k] = window->here[FIELD_AZ][RADIUS + width + k] = 0;
}

VECTOR_FN void measure_strip(const struct job *job, int width, struct window *window)
{
    for (int x = 0; x < width; x += LANES) {
        struct measures measures =
            measures_at(&job->constants, job->per_spacing, (struct cell){window, x});
        PHYSICS_UNROLL
        for (int limit = 0; limit < LIMIT_COUNT; limit++)
            real_store(&window->limits[limit][x], measures.limits[limit]);
        PHYSICS_UNROLL
        for (int total = 0; total < TOTAL_COUNT; total++)
            real_store(&window->densities[total][x], measures.densities[total]);
    }
}

VECTOR_FN unsigned long long largest_magnitude(const double *values, int count)
{
    long long largest = 0;
#pragma omp simd reduction(max : largest)
    for (int x = 0; x < count; x++) {
        long long bits;
        memcpy(&bits, &values[x], sizeof bits);
        largest = MAX(largest, bits & INT64_MAX);
    }
    return magnitude_bits(double_from_bits((unsigned long long)largest));
}

VECTOR_FN void reduce_strip(const struct job *job, struct int3 start, struct window *window,
                            struct partial *restrict partial)
{
    int width = MIN(STRIP, job->subdomain->size.x - start.x);
    int64_t first = box_index(job->grid, int3_add(job->box.low, start));
    bool all = job->scope == REDUCE_ALL;
    for (int field = 0; field < FIELD_COUNT; field++) {
        double *values = &window->here[field][RADIUS];
        read_line(job, field, start, width, values);
        if (!all && largest_magnitude(values, width) < partial->peak)
            continue;
        for (int x = 0; x < width; x++)
            partial_add_value(partial, job->scope, first + x, field, values[x]);
    }
    if (job->scope == REDUCE_PEAK)
        return;
    read_potential(job, start, width, window);
    measure_strip(job, width, window);
    for (int limit = 0; limit < LIMIT_COUNT; limit++)
        partial_add_limit(partial, limit,
                          double_from_bits(largest_magnitude(window->limits[limit], width)));
    for (int total = 0; all && total < TOTAL_COUNT; total++) {
        for (int x = 0; x < width; x++)
            digit_sum_add(&partial->totals[total], window->densities[total][x]);
    }
}

typedef void strip_reducer(const struct job *job, struct int3 start, struct window *window,
                           struct partial *restrict partial);

static void reduce_strip_portable(const struct job *job, struct int3 start, struct window *window,
                                  struct partial *restrict partial)
{
    reduce_strip(job, start, window, partial);
}

#ifdef __x86_64__
__attribute__((target("avx2,fma")))
#endif
static void
reduce_strip_fused(const struct job *job, struct int3 start, struct window *window,
                   struct partial *restrict partial)
{
    reduce_strip(job, start, window, partial);
}

struct reduction cpu_reduce(const struct subdomain *subdomain, const struct case_spec *spec,
                            struct box box, MPI_Comm comm, enum reduction_scope scope)
{
    struct job job = {
        subdomain,
        box,
        box_of_size(spec->cells),
        case_radius(spec),
        scope,
        coefficients_fold(spec, 0, 0),
        {1 / case_spacing(spec, 0), 1 / case_spacing(spec, 1), 1 / case_spacing(spec, 2)},
    };
    bool portable = subdomain->variant == simd_variant(SIMD_PORTABLE, spec->precision, spec->order);
    strip_reducer *reduce = portable ? reduce_strip_portable : reduce_strip_fused;
    struct box strips =
        box_of_size(int3_with(subdomain->size, 0, (subdomain->size.x + STRIP - 1) / STRIP));
    int64_t count = box_cells(strips);
    struct partial own = partial_empty();
#pragma omp parallel num_threads(subdomain->threads) if (box_cells(box) > THREADED_CELLS)
    {
        struct window window = {0};
        struct partial partial = partial_empty();
#pragma omp for schedule(static) nowait
        for (int64_t i = 0; i < count; i++) {
            struct int3 strip = box_cell(strips, i);
            reduce(&job, int3_with(strip, 0, strip.x * STRIP), &window, &partial);
        }
#pragma omp critical
        partial_merge(&own, &partial);
    }
    return reduction_finish(spec, comm, scope, &own);
}
