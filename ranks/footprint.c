#include "ranks/footprint.h"

#include "core/base/memory.h"
#include "core/mesh/messages.h"

/* A solver holds the state, the next state and the accumulator. */
enum { ARRAYS = 3 };

struct footprint footprint_of(const struct case_spec *spec, const struct placement *placement)
{
    const struct decomposition *decomposition = &placement->exchange.decomposition;
    struct int3 size = box_size(decomposition_box(decomposition, 0));
    int radius = case_radius(spec);
    double value = (double)precision_bytes(spec->precision), cell = FIELD_COUNT * value;
    double messages = 2 * cell * (double)messages_cells(&placement->exchange, 0, radius);
    if (placement->backend == BACKEND_CPU) {
        /* It lets an array go while a state is fetched. */
        int halo = decomposition_ranks(decomposition) > 1 ? radius : 0;
        double array = value * (double)layout_create(size, halo, spec->precision).values;
        return (struct footprint){.host = ARRAYS * array + messages, .messages = messages};
    }
    double array = value * (double)gpu_layout(spec, decomposition, size).values;
    double staging = placement->gpu.path == MPI_PATH_STAGED ? messages : 0;
    return (struct footprint){cell * (double)int3_product(size) + staging,
                              ARRAYS * array + messages, messages};
}

static struct error *require_on_device(const struct device *device, double bytes,
                                       const char *purpose)
{
    size_t free_bytes = 0, total_bytes = 0;
    TRY(DRIVER_CALL(&device->driver, cuMemGetInfo, &free_bytes, &total_bytes));
    if (bytes <= (double)free_bytes)
        return NULL;
    return error_input("%s needs %.1f GiB on each device, and %s has %.1f GiB free; use more "
                       "devices or fewer cells",
                       purpose, bytes / GIB, device->name, (double)free_bytes / GIB);
}

/* Our own ranks all see the same GPUs. A batch system may show each rank only its own. */
static int ranks_to_a_gpu(const struct ranks *ranks, int here)
{
    return ranks->share_gpus ? (here + ranks->device->visible - 1) / ranks->device->visible : 1;
}

struct error *footprint_require(const struct ranks *ranks, const struct case_spec *spec,
                                const struct placement *placement, double extra_bytes)
{
    struct footprint each = footprint_of(spec, placement);
    g_autofree char *purpose =
        g_strdup_printf("a grid of %dx%dx%d cells in %s precision", INT3_PARTS(spec->cells),
                        precision_name(spec->precision));
    int here = MIN(ranks->node.size, decomposition_ranks(&placement->exchange.decomposition));
    if (placement->backend == BACKEND_GPU && device_is_emulated(ranks->device))
        each.host += each.device;
    else if (placement->backend == BACKEND_GPU)
        TRY(require_on_device(ranks->device, each.device * ranks_to_a_gpu(ranks, here), purpose));
    return memory_require(here * each.host + extra_bytes, purpose);
}
