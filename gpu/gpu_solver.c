#include "gpu/gpu_solver.h"

#include "core/mesh/collective.h"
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

static void close_solver(struct solver *solver)
{
    struct gpu_solver *gpu = (struct gpu_solver *)solver;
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
        .layout = gpu_layout(spec, &exchange->decomposition, box_size(box)),
    };
    SCOPED(solver_close) struct solver *opened = &gpu->base;
    TRY(kernel_load(device, comm, &options->kernel, spec, gpu->layout.strides, &gpu->kernel));
    TRY(copier_load(device, comm, spec->precision, &gpu->copier));

    struct exchange_options wanted = *exchange;
    wanted.corners |= kernel_has(&gpu->kernel, LOCKSTEP_CORNERS);
    TRY(exchange_create(comm, &wanted, case_radius(spec), spec->precision, &gpu->exchange));
    gpu->exchange.lazy = device_is_emulated(device);
    gpu->exchange.spin = !device_is_emulated(device) && options->has_own_core;
    TRY(error_agree(comm, error_at(resources_create(gpu), "rank %d", comm_rank(comm))));
    *solver = g_steal_pointer(&opened);
    return NULL;
}
