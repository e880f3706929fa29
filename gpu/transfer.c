/* States pass through a small device buffer, some planes at a time. The halo is never touched, so
 * whatever the exchange fails to fill stays recognisably unwritten. */
#include "gpu/transfer.h"

#include "core/mesh/collective.h"
#include "gpu/finding.h"

enum { SLAB_CELLS = 1 << 18 };

enum direction { TO_DEVICE, FROM_DEVICE };

static struct error *transfer_slab(const struct gpu_solver *gpu, enum direction direction,
                                   const struct state *state, struct box slab, CUdeviceptr staging)
{
    const struct driver *driver = gpu->driver;
    CUstream stream = gpu->region_streams[REGION_INNER];
    struct device_view dense = {staging, strides_dense(box_size(slab))};
    struct device_view array = resources_view(gpu, int3_sub(slab.low, state->box.low));
    size_t bytes = (size_t)box_cells(slab) * precision_bytes(state->precision);

    if (direction == FROM_DEVICE)
        TRY(copier_launch(&gpu->copier, stream, dense, array, box_size(slab)));
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        void *host = state_address(state, field, slab.low);
        CUdeviceptr device = staging + field * bytes;
        TRY(direction == TO_DEVICE
                ? DRIVER_CALL(driver, cuMemcpyHtoDAsync, device, host, bytes, stream)
                : DRIVER_CALL(driver, cuMemcpyDtoHAsync, host, device, bytes, stream));
    }
    if (direction == TO_DEVICE)
        TRY(copier_launch(&gpu->copier, stream, array, dense, box_size(slab)));
    return DRIVER_CALL(driver, cuStreamSynchronize, stream);
}

static struct error *transfer(struct solver *solver, enum direction direction,
                              const struct state *state)
{
    const struct gpu_solver *gpu = (struct gpu_solver *)solver;
    struct int3 size = box_size(state->box);
    int64_t plane = MAX((int64_t)size.x * size.y, 1);
    int depth = (int)CLAMP(SLAB_CELLS / plane, 1, size.z);
    size_t bytes = (size_t)(plane * depth) * FIELD_COUNT * precision_bytes(state->precision);

    CUdeviceptr staging = 0;
    struct error *error = device_allocate(gpu->device, bytes, "a state in transit", &staging);
    for (int z = state->box.low.z; !error && z < state->box.high.z; z += depth) {
        struct box slab = {int3_with(state->box.low, 2, z),
                           int3_with(state->box.high, 2, z + depth)};
        error = transfer_slab(gpu, direction, state, box_intersect(slab, state->box), staging);
    }
    if (staging)
        gpu->driver->cuMemFree(staging);
    if (!error && direction == FROM_DEVICE)
        error = finding_require_written(gpu, state);
    return error_agree(gpu->exchange.comm,
                       error_at(error, "rank %d", comm_rank(gpu->exchange.comm)));
}

struct error *gpu_load(struct solver *solver, const struct state *state)
{
    return transfer(solver, TO_DEVICE, state);
}

struct error *gpu_fetch(struct solver *solver, struct state *state)
{
    return transfer(solver, FROM_DEVICE, state);
}
