#include "gpu/gpu_solver.h"

#include "core/mesh/collective.h"
#include "gpu/finding.h"
#include "gpu/resources.h"
#include "gpu/substep.h"
#include "gpu/transfer.h"

const char *mpi_path_name(enum mpi_path path)
{
    return path == MPI_PATH_AWARE ? "aware" : "staged";
}

struct layout gpu_layout(const struct case_spec *spec, const struct decomposition *decomposition,
                         struct int3 size)
{
    struct int3 room = box_size(decomposition_box(decomposition, 0));
    /* With the halo, rows of 32 or 64 values. A deep subdomain would waste too much. */
    int tiny = 32 - spec->order, small = 64 - spec->order, side = MAX(room.x, room.y);
    if (side <= small && room.z <= small)
        room = int3_all(side <= tiny ? tiny : small);
    return layout_create(int3_with(room, 2, size.z), case_radius(spec), spec->precision);
}

const struct kernel *gpu_solver_kernel(const struct solver *solver)
{
    return &((const struct gpu_solver *)solver)->kernel;
}

struct box gpu_solver_region_of(const struct solver *solver, struct int3 cell)
{
    const struct gpu_solver *gpu = (const struct gpu_solver *)solver;
    struct int3 origin = gpu->staging.origin;
    struct box region = {0};
    for (int r = 0; r < REGIONS && !box_contains(region, cell); r++)
        region = box_shift(gpu->exchange.regions[r].box, origin);
    return launch_piece_of(gpu->staging.cutting, region, cell);
}

static struct layout staged_layout(const struct case_spec *spec, struct staging staging)
{
    struct layout layout = layout_create(staging.room, case_radius(spec), spec->precision);
    layout.origin += strides_offset(layout.strides, staging.origin);
    return layout;
}

static void merge_regions(struct exchange *exchange, struct box whole)
{
    for (int r = 0; r < REGIONS; r++)
        exchange->regions[r] = (struct exchange_region){0};
    exchange->regions[REGION_INNER] =
        (struct exchange_region){whole, (UINT32_C(1) << exchange->segment_count) - 1};
}

static void close_solver(struct solver *solver)
{
    struct gpu_solver *gpu = (struct gpu_solver *)solver;
    gpu->device->driver.explain = NULL;
    resources_free(gpu);
    exchange_free(&gpu->exchange);
    g_free(gpu);
}

static struct error *prepare_device(const struct device *device, const struct gpu_options *options,
                                    int threads)
{
    TRY(device_require_usable(device));
    if (device_is_emulated(device))
        device->driver.emulator->configure(&(struct emulator_options){
            .seed = options->schedule_seed,
            .threads = threads,
            .compute_capability = device->architecture,
            .checks = options->checks,
            .counts = options->counts,
            .host_access = options->path == MPI_PATH_AWARE,
        });
    return NULL;
}

struct error *gpu_solver_open(const struct case_spec *spec, MPI_Comm comm,
                              const struct exchange_options *exchange,
                              const struct gpu_options *options, struct device *device, int threads,
                              struct solver **solver)
{
    static const struct solver_ops OPS = {.load = gpu_load,
                                          .fetch = gpu_fetch,
                                          .substep = gpu_substep,
                                          .reduce = gpu_reduce,
                                          .close = close_solver};
    TRY(error_agree(comm, prepare_device(device, options, threads)));

    struct box box = decomposition_box(&exchange->decomposition, comm_rank(comm));
    struct gpu_solver *gpu = g_new(struct gpu_solver, 1);
    *gpu = (struct gpu_solver){
        .base = {&OPS, *spec, box},
        .device = device,
        .driver = &device->driver,
        .path = options->path,
        .checks = options->checks && device_is_emulated(device),
        .staging = options->staging,
        .layout = options->staging.room.x
                      ? staged_layout(spec, options->staging)
                      : gpu_layout(spec, &exchange->decomposition, box_size(box)),
    };
    SCOPED(solver_close) struct solver *opened = &gpu->base;
    TRY(kernel_load(device, comm, &options->kernel, spec, gpu->layout.strides, &gpu->kernel));
    TRY(copier_load(device, comm, spec->precision, &gpu->copier));

    struct exchange_options wanted = *exchange;
    wanted.corners |= kernel_has(&gpu->kernel, LOCKSTEP_CORNERS);
    TRY(exchange_create(comm, &wanted, case_radius(spec), spec->precision, &gpu->exchange));
    if (gpu->staging.cutting != CUT_AS_USUAL)
        merge_regions(&gpu->exchange, box_of_size(box_size(box)));
    gpu->exchange.lazy = device_is_emulated(device);
    gpu->exchange.spin = !device_is_emulated(device) && options->has_own_core;
    TRY(error_agree(comm, error_at(resources_create(gpu), "rank %d", comm_rank(comm))));
    device->driver.explain = finding_explain;
    device->driver.solver = gpu;
    *solver = g_steal_pointer(&opened);
    return NULL;
}
