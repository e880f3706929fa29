#include "gpu/reduce.h"

#include "core/base/embed.h"
#include "core/mesh/collective.h"
#include "core/physics/partial.h"
#include "core/solver/coefficients.h"
#include "gpu/kernels/internal/reduce.h"
#include "gpu/resources.h"
#include "gpu/substep.h"

EMBED(REDUCE_SOURCE, "gpu/kernels/internal/reduce.cu");

enum {
    BLOCK = 128,
    /* A thread's result is as large as ten cells, so it should stand for many more. */
    CELLS_PER_THREAD = 64,
    /* About what a large GPU holds at once, at the registers that a result takes. */
    MAX_BLOCKS = 256,
    MERGED_PER_THREAD = 16,
};

static int pieces(int count, int piece)
{
    return (count + piece - 1) / piece;
}

static int thread_count(const struct gpu_solver *gpu)
{
    return BLOCK * (int)CLAMP(box_cells(gpu->base.box) / CELLS_PER_THREAD / BLOCK, 1, MAX_BLOCKS);
}

static struct error *find_and_allocate(struct gpu_solver *gpu)
{
    struct reducer *reducer = &gpu->reducer;
    TRY(DRIVER_CALL(gpu->driver, cuModuleGetFunction, &reducer->reduce, reducer->module, "reduce"));
    TRY(DRIVER_CALL(gpu->driver, cuModuleGetFunction, &reducer->merge, reducer->module, "merge"));
    return device_allocate(gpu->device, (size_t)thread_count(gpu) * sizeof(struct partial),
                           "the parts of a reduction", &reducer->partials);
}

static struct error *prepare(struct gpu_solver *gpu)
{
    if (gpu->reducer.ready)
        return NULL;
    TRY(module_load_internal(gpu->device, gpu->exchange.comm, "reduce.cu", REDUCE_SOURCE,
                             gpu->base.spec.precision, &gpu->reducer.module));
    TRY(error_agree(gpu->exchange.comm, find_and_allocate(gpu)));
    gpu->reducer.ready = true;
    return NULL;
}

/* A substep that only communicates, and whose exchange of the two states is undone. */
static struct error *refresh_halo(struct gpu_solver *gpu)
{
    struct launch_buffers arrays = gpu->arrays;
    enum exchange_work work = gpu->exchange.work;
    gpu->exchange.work = WORK_COMMUNICATION;
    struct error *error = gpu_substep(&gpu->base, 0, 0);
    gpu->exchange.work = work;
    gpu->arrays = arrays;
    return error;
}

static struct reduce_launch describe(const struct gpu_solver *gpu, enum reduction_scope scope)
{
    const struct case_spec *spec = &gpu->base.spec;
    struct int3 size = box_size(gpu->base.box);
    struct int3 leap = box_cell(box_of_size(size), thread_count(gpu));
    struct strides strides = gpu->layout.strides, grid = strides_dense(spec->cells);
    return (struct reduce_launch){
        .state = (const void *)resources_address(gpu, gpu->arrays.in, int3_all(0)),
        .stride_field = strides.field,
        .stride_y = strides.y,
        .stride_z = strides.z,
        .first = strides_offset(grid, gpu->base.box.low),
        .grid_y = grid.y,
        .grid_z = grid.z,
        .partials = (struct partial *)gpu->reducer.partials,
        .size = {INT3_PARTS(size)},
        .leap = {INT3_PARTS(leap)},
        .radius = case_radius(spec),
        .scope = (int)scope,
        .per_spacing = {1 / case_spacing(spec, 0), 1 / case_spacing(spec, 1),
                        1 / case_spacing(spec, 2)},
        .constants = coefficients_fold(spec, 0, 0),
    };
}

static struct error *reduce_own(struct gpu_solver *gpu, enum reduction_scope scope,
                                struct partial *own)
{
    struct reducer *reducer = &gpu->reducer;
    CUstream stream = gpu->region_streams[REGION_INNER];
    struct reduce_launch launch = describe(gpu, scope);
    int count = thread_count(gpu);
    TRY(DRIVER_CALL(gpu->driver, cuLaunchKernel, reducer->reduce, count / BLOCK, 1, 1, BLOCK, 1, 1,
                    0, stream, (void *[]){&launch}, NULL));
    while (count > 1) {
        int kept = pieces(count, MERGED_PER_THREAD);
        void *arguments[] = {&reducer->partials, &count, &kept};
        TRY(DRIVER_CALL(gpu->driver, cuLaunchKernel, reducer->merge, pieces(kept, BLOCK), 1, 1,
                        BLOCK, 1, 1, 0, stream, arguments, NULL));
        count = kept;
    }
    TRY(DRIVER_CALL(gpu->driver, cuMemcpyDtoHAsync, own, reducer->partials, sizeof *own, stream));
    return DRIVER_CALL(gpu->driver, cuStreamSynchronize, stream);
}

struct error *gpu_reduce(struct solver *solver, enum reduction_scope scope,
                         struct reduction *reduction)
{
    struct gpu_solver *gpu = (struct gpu_solver *)solver;
    MPI_Comm comm = gpu->exchange.comm;
    TRY(prepare(gpu));
    if (scope != REDUCE_PEAK)
        TRY(refresh_halo(gpu));
    struct partial own;
    TRY(error_agree(comm, error_at(reduce_own(gpu, scope, &own), "rank %d", comm_rank(comm))));
    *reduction = reduction_finish(&solver->spec, comm, scope, &own);
    return NULL;
}
