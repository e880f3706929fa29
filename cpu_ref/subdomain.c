#include "cpu_ref/subdomain.h"

#include <omp.h>
#include <string.h>
#include <sys/mman.h>

#include "core/base/memory.h"
#include "cpu_ref/simd.h"

enum {
    HUGE_PAGE = 2 << 20,
    /* Less than this is not worth waking threads for. */
    THREADED_CELLS = 4096,
    /* Above this, handing an array back to the system saves more than it costs. */
    LARGE_ARRAY_BYTES = 64 << 20,
};

static size_t array_bytes(const struct subdomain *subdomain)
{
    return (size_t)subdomain->layout.values * precision_bytes(subdomain->precision);
}

/* On one huge page, a window's lines spread evenly over the sets of the level-2 cache. */
static size_t windows_bytes(const struct subdomain *subdomain)
{
    return ((size_t)subdomain->threads + 1) * HUGE_PAGE;
}

static void *window_of_thread(const struct subdomain *subdomain, int thread)
{
    size_t to_boundary = -(uintptr_t)subdomain->windows % HUGE_PAGE;
    return (char *)subdomain->windows + to_boundary + (size_t)thread * HUGE_PAGE;
}

struct error *subdomain_create(const struct case_spec *spec, struct int3 size, bool with_halo,
                               int threads, struct subdomain *subdomain)
{
    *subdomain = (struct subdomain){
        .precision = spec->precision,
        .size = size,
        .layout = layout_create(size, with_halo ? case_radius(spec) : 0, spec->precision),
        .threads = threads,
        .sweep.period = with_halo ? int3_all(0) : size,
    };
    enum simd simd = SIMD_PORTABLE;
    TRY(simd_choose(&simd));
    subdomain->variant = simd_variant(simd, spec->precision, spec->order);
    g_assert(subdomain->variant->window_bytes <= HUGE_PAGE);
    TRY(memory_map(array_bytes(subdomain), "the CPU solver", &subdomain->in));
    TRY(memory_map(array_bytes(subdomain), "the CPU solver", &subdomain->out));
    TRY(memory_map(array_bytes(subdomain), "the CPU solver", &subdomain->w));
    return memory_map(windows_bytes(subdomain), "the CPU solver", &subdomain->windows);
}

void subdomain_free(struct subdomain *subdomain)
{
    memory_unmap(subdomain->in, array_bytes(subdomain));
    memory_unmap(subdomain->out, array_bytes(subdomain));
    memory_unmap(subdomain->w, array_bytes(subdomain));
    memory_unmap(subdomain->windows, windows_bytes(subdomain));
}

static void *address_in(const struct subdomain *subdomain, void *array, struct int3 cell)
{
    return (char *)array +
           (size_t)layout_index(&subdomain->layout, cell) * precision_bytes(subdomain->precision);
}

struct view subdomain_view(const struct subdomain *subdomain, struct int3 cell)
{
    return (struct view){address_in(subdomain, subdomain->in, cell), subdomain->layout.strides};
}

void subdomain_copy(const struct subdomain *subdomain, struct view to, struct view from,
                    struct int3 size)
{
    int64_t bytes = (int64_t)precision_bytes(subdomain->precision);
#pragma omp parallel for collapse(2)                                                               \
    num_threads(subdomain->threads) if (int3_product(size) > THREADED_CELLS)
    for (int z = 0; z < size.z; z++) {
        for (int y = 0; y < size.y; y++) {
            int64_t target = strides_offset(to.strides, (struct int3){0, y, z});
            int64_t source = strides_offset(from.strides, (struct int3){0, y, z});
            for (int field = 0; field < FIELD_COUNT; field++)
                memcpy((char *)to.first + (target + field * to.strides.field) * bytes,
                       (char *)from.first + (source + field * from.strides.field) * bytes,
                       (size_t)(size.x * bytes));
        }
    }
}

void subdomain_load(struct subdomain *subdomain, const struct state *state)
{
    struct view dense = {state->values, strides_dense(subdomain->size)};
    subdomain_copy(subdomain, subdomain_view(subdomain, int3_all(0)), dense, subdomain->size);
}

void subdomain_fetch(struct subdomain *subdomain, struct state *state)
{
    /* `out` holds nothing between substeps; releasing it keeps the total at three states. */
    if (array_bytes(subdomain) > LARGE_ARRAY_BYTES)
        madvise(subdomain->out, array_bytes(subdomain), MADV_DONTNEED);
    struct view dense = {state->values, strides_dense(subdomain->size)};
    subdomain_copy(subdomain, dense, subdomain_view(subdomain, int3_all(0)), subdomain->size);
}

void subdomain_begin_substep(struct subdomain *subdomain, const struct case_spec *spec, int index,
                             double dt)
{
    struct physics_constants constants = coefficients_fold(spec, index, dt);
    coefficients_store(&subdomain->constants, &constants, sizeof constants, subdomain->precision);
    subdomain->sweep = (struct sweep){
        .in = address_in(subdomain, subdomain->in, int3_all(0)),
        .out = address_in(subdomain, subdomain->out, int3_all(0)),
        .w = address_in(subdomain, subdomain->w, int3_all(0)),
        .strides = subdomain->layout.strides,
        .period = subdomain->sweep.period,
        .constants = &subdomain->constants,
        .substep = index,
    };
}

static int pieces(int length, int piece)
{
    return (length + piece - 1) / piece;
}

/* Tiles as deep as leaves every thread a few: each new one must fill its window first. */
static struct int3 choose_tile(const struct subdomain *subdomain, struct int3 size)
{
    struct int3 tile = subdomain->variant->tile_size;
    tile.y = pieces(size.y, pieces(size.y, tile.y));
    int64_t columns = (int64_t)pieces(size.x, tile.x) * pieces(size.y, tile.y);
    int wanted = subdomain->threads == 1 ? 1 : 4 * subdomain->threads;
    int layers = columns >= wanted ? 1 : pieces(wanted, (int)columns);
    tile.z = MIN(tile.z, MAX(pieces(size.z, layers), 8));
    return tile;
}

void subdomain_update(struct subdomain *subdomain, struct box region)
{
    struct int3 tile = choose_tile(subdomain, box_size(region));
    struct int3 origin = int3_with(region.low, 0, region.low.x / tile.x * tile.x);
    struct int3 size = int3_sub(region.high, origin);
    struct box tiles = box_of_size(
        (struct int3){pieces(size.x, tile.x), pieces(size.y, tile.y), pieces(size.z, tile.z)});
    int64_t count = box_cells(tiles);
#pragma omp parallel for schedule(dynamic)                                                         \
    num_threads(subdomain->threads) if (box_cells(region) > THREADED_CELLS)
    for (int64_t i = 0; i < count; i++) {
        struct int3 at = box_cell(tiles, i);
        struct int3 low =
            int3_add(origin, (struct int3){at.x * tile.x, at.y * tile.y, at.z * tile.z});
        subdomain->variant->run(&subdomain->sweep,
                                box_intersect(region, (struct box){low, int3_add(low, tile)}),
                                window_of_thread(subdomain, omp_get_thread_num()));
    }
}

void subdomain_end_substep(struct subdomain *subdomain)
{
    void *previous = subdomain->in;
    subdomain->in = subdomain->out;
    subdomain->out = previous;
}
