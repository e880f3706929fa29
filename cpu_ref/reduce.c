/* Rows are reduced in strips, through a window of pointers to lines of doubles. Setting those takes
 * care of the precision, the order and the periodic wrap, so one set of loops serves all cases, and
 * is simple enough for the compiler to vectorise. */
#define LOCKSTEP_ORDER 8

#include "cpu_ref/reduce.h"

#include "core/physics/partial.h"
#include "cpu_ref/simd.h"

enum { STRIP = 128, REACH = 2 * RADIUS + 1, THREADED_CELLS = 4096 };

struct window {
    const double *here[FIELD_COUNT];
    const double *around[3][3][REACH]; /* [component of A][axis][RADIUS + offset] */

    /* What they point to where the solver's array will not do. Lines out of reach stay zero. */
    double here_copy[FIELD_COUNT][STRIP];
    double beside_copy[3][2][REACH][STRIP];
    double along_copy[3][RADIUS + STRIP + RADIUS];

    double limits[LIMIT_COUNT][STRIP], densities[TOTAL_COUNT][STRIP], squares[STRIP];
};

struct cell {
    const struct window *window;
    int x;
};

PHYSICS_FN real cell_value(struct cell cell, int field, int dx, int dy, int dz)
{
    int offset = dx + dy + dz, axis = dx ? 0 : dy ? 1 : 2;
    return offset ? cell.window->around[field - FIELD_AX][axis][RADIUS + offset][cell.x]
                  : cell.window->here[field][cell.x];
}

#include "core/physics/measures.h"

struct job {
    const struct subdomain *subdomain;
    struct view state;
    struct box box, grid;
    int radius;
    enum reduction_scope scope;
    struct physics_constants constants;
    double per_spacing[3];
};

/* `count` values along x from `start`, which may lie in the halo: in place, or else in `copy`. */
PHYSICS_FN const double *line_at(const struct job *job, int field, struct int3 start, int count,
                                 double *copy)
{
    int64_t first = strides_offset(job->state.strides, start) + field * job->state.strides.field;
    if (job->subdomain->precision == PRECISION_DOUBLE)
        return (const double *)job->state.first + first;
#pragma omp simd
    for (int x = 0; x < count; x++)
        copy[x] = ((const float *)job->state.first)[first + x];
    return copy;
}

/* A subdomain that spans an axis is its own neighbour there, and need have no halo. */
PHYSICS_FN struct int3 cell_moved(const struct job *job, struct int3 cell, int axis, int by)
{
    int size = int3_at(job->subdomain->size, axis), at = int3_at(cell, axis) + by;
    if (size == int3_at(job->grid.high, axis))
        at += at < 0 ? size : at >= size ? -size : 0;
    return int3_with(cell, axis, at);
}

PHYSICS_FN void look_along(const struct job *job, int i, struct int3 start, int width,
                           struct window *window)
{
    double *line = &window->along_copy[i][RADIUS], one = 0;
    memcpy(line, window->here[FIELD_AX + i], (size_t)width * sizeof *line);
    for (int k = 1; k <= job->radius; k++) {
        int last = width - 1 + k;
        line[-k] = *line_at(job, FIELD_AX + i, cell_moved(job, start, AXIS_X, -k), 1, &one);
        line[last] = *line_at(job, FIELD_AX + i, cell_moved(job, start, AXIS_X, last), 1, &one);
    }
    for (int k = -job->radius; k <= job->radius; k++)
        window->around[i][AXIS_X][RADIUS + k] = line + k;
}

PHYSICS_FN void look_beside(const struct job *job, int i, int axis, struct int3 start, int width,
                            struct window *window)
{
    for (int k = -job->radius; k <= job->radius; k += k == -1 ? 2 : 1)
        window->around[i][axis][RADIUS + k] =
            line_at(job, FIELD_AX + i, cell_moved(job, start, axis, k), width,
                    window->beside_copy[i][axis - AXIS_Y][RADIUS + k]);
}

PHYSICS_FN void measure_cell(const struct job *job, struct window *window, int x)
{
    struct measures measures =
        measures_at(&job->constants, job->per_spacing, (struct cell){window, x});
    PHYSICS_UNROLL
    for (int limit = 0; limit < LIMIT_COUNT; limit++)
        window->limits[limit][x] = measures.limits[limit];
    PHYSICS_UNROLL
    for (int total = 0; total < TOTAL_COUNT; total++)
        window->densities[total][x] = measures.densities[total];
}

PHYSICS_FN void measure_strip(const struct job *job, struct int3 start, int width,
                              struct window *window)
{
    look_along(job, AXIS_Y, start, width, window);
    look_along(job, AXIS_Z, start, width, window);
    look_beside(job, AXIS_X, AXIS_Y, start, width, window);
    look_beside(job, AXIS_Z, AXIS_Y, start, width, window);
    look_beside(job, AXIS_X, AXIS_Z, start, width, window);
    look_beside(job, AXIS_Y, AXIS_Z, start, width, window);
#pragma omp simd
    for (int x = 0; x < width; x++)
        measure_cell(job, window, x);
}

PHYSICS_FN long long largest_magnitude(const double *values, int count)
{
    long long largest = 0;
#pragma omp simd reduction(max : largest)
    for (int x = 0; x < count; x++)
        largest = MAX(largest, magnitude_bits(values[x]));
    return largest;
}

/* digit_sum_add for each term. */
PHYSICS_FN void add_terms(struct digit_sum *sum, const double *terms, int count)
{
    digit_sum_fit(sum, largest_magnitude(terms, count));
    long long top = sum->top;
    unsigned long long first = 0, second = 0, third = 0, fourth = 0;
#pragma omp simd reduction(+ : first, second, third, fourth)
    for (int x = 0; x < count; x++) {
        long long bits = magnitude_bits(terms[x]);
        first += digit_of(bits, top, 0);
        second += digit_of(bits, top, 1);
        third += digit_of(bits, top, 2);
        fourth += digit_of(bits, top, 3);
    }
    digit_sum_merge(sum, (struct digit_sum){{first, second, third, fourth}, top});
}

PHYSICS_FN void add_statistics(struct partial *partial, int field, int count, struct window *window)
{
    const double *values = window->here[field];
    double low = partial->minima[field], high = partial->maxima[field];
    int beyond = 0;
#pragma omp simd reduction(| : beyond)
    for (int x = 0; x < count; x++) {
        beyond |= (values[x] < low) | (values[x] > high);
        window->squares[x] = values[x] * values[x];
    }
    for (int x = 0; beyond && x < count; x++) {
        low = smaller_of(low, values[x]);
        high = larger_of(high, values[x]);
    }
    partial->minima[field] = low;
    partial->maxima[field] = high;
    add_terms(&partial->squares[field], window->squares, count);
}

PHYSICS_FN void reduce_strip(const struct job *job, struct int3 start, struct window *window,
                             struct partial *partial)
{
    int width = MIN(STRIP, job->subdomain->size.x - start.x);
    int64_t first = box_index(job->grid, int3_add(job->box.low, start));
    for (int field = 0; field < FIELD_COUNT; field++) {
        const double *values = line_at(job, field, start, width, window->here_copy[field]);
        window->here[field] = values;
        long long peak = largest_magnitude(values, width);
        int x = 0;
        while (peak >= partial->peak && magnitude_bits(values[x]) != peak)
            x++;
        partial_add_peak(partial, peak, (first + x) * FIELD_COUNT + field);
    }
    if (job->scope == REDUCE_PEAK)
        return;
    measure_strip(job, start, width, window);
    for (int limit = 0; limit < LIMIT_COUNT; limit++)
        partial_add_limit(partial, limit,
                          real_from_bits(largest_magnitude(window->limits[limit], width)));
    if (job->scope == REDUCE_LIMITS)
        return;
    for (int field = 0; field < FIELD_COUNT; field++)
        add_statistics(partial, field, width, window);
    for (int total = 0; total < TOTAL_COUNT; total++)
        add_terms(&partial->totals[total], window->densities[total], width);
}

typedef void strip_reducer(const struct job *job, struct int3 start, struct window *window,
                           struct partial *partial);

static void reduce_portable(const struct job *job, struct int3 start, struct window *window,
                            struct partial *partial)
{
    reduce_strip(job, start, window, partial);
}

#ifdef __x86_64__
__attribute__((target("avx2,fma"))) static void reduce_avx2(const struct job *job,
                                                            struct int3 start,
                                                            struct window *window,
                                                            struct partial *partial)
{
    reduce_strip(job, start, window, partial);
}

__attribute__((target("avx512f,avx512dq,fma"))) static void reduce_avx512(const struct job *job,
                                                                          struct int3 start,
                                                                          struct window *window,
                                                                          struct partial *partial)
{
    reduce_strip(job, start, window, partial);
}
#endif

/* For the instruction set that the subdomain's sweep uses. */
static strip_reducer *choose_reducer(const struct subdomain *subdomain, int order)
{
#ifdef __x86_64__
    if (subdomain->variant == simd_variant(SIMD_AVX2, subdomain->precision, order))
        return reduce_avx2;
    if (subdomain->variant == simd_variant(SIMD_AVX512, subdomain->precision, order))
        return reduce_avx512;
#endif
    return reduce_portable;
}

static struct window *window_create(void)
{
    struct window *window = g_new0(struct window, 1);
    const double *zeros = window->beside_copy[0][0][RADIUS];
    for (int i = 0; i < 3 * 3 * REACH; i++)
        window->around[i / REACH / 3][i / REACH % 3][i % REACH] = zeros;
    return window;
}

struct reduction cpu_reduce(const struct subdomain *subdomain, const struct case_spec *spec,
                            struct box box, MPI_Comm comm, enum reduction_scope scope)
{
    struct job job = {
        subdomain,
        subdomain_view(subdomain, int3_all(0)),
        box,
        box_of_size(spec->cells),
        case_radius(spec),
        scope,
        coefficients_fold(spec, 0, 0),
        {1 / case_spacing(spec, 0), 1 / case_spacing(spec, 1), 1 / case_spacing(spec, 2)},
    };
    strip_reducer *reduce = choose_reducer(subdomain, spec->order);
    struct int3 size = subdomain->size;
    struct partial own = partial_empty();
#pragma omp parallel num_threads(subdomain->threads) if (box_cells(box) > THREADED_CELLS)
    {
        g_autofree struct window *window = window_create();
        struct partial partial = partial_empty();
#pragma omp for collapse(2) schedule(static) nowait
        for (int z = 0; z < size.z; z++) {
            for (int y = 0; y < size.y; y++) {
                for (int x = 0; x < size.x; x += STRIP)
                    reduce(&job, (struct int3){x, y, z}, window, &partial);
            }
        }
#pragma omp critical
        partial_merge(&own, &partial);
    }
    return reduction_finish(spec, comm, scope, &own);
}
