/* The device's side of the pipeline in core/mesh/exchange.c. Each halo segment and each region has
 * a stream of its own. A substep ends with all of them idle, which is what makes it safe for the
 * next to reuse the buffers and to swap the states. */
#include "gpu/substep.h"

#include "gpu/resources.h"

static struct error *pack(void *solver, int s)
{
    const struct gpu_solver *gpu = solver;
    const struct gpu_segment *segment = &gpu->segments[s];
    const struct exchange_segment *message = &gpu->exchange.segments[s];
    struct int3 size = box_size(message->send);
    TRY(copier_launch(&gpu->copier, segment->stream,
                      (struct device_view){segment->send, strides_dense(size)},
                      resources_view(gpu, message->send.low), size));
    if (gpu->path == MPI_PATH_STAGED)
        TRY(DRIVER_CALL(gpu->driver, cuMemcpyDtoHAsync, message->send_buffer, segment->send,
                        message->bytes, segment->stream));
    return DRIVER_CALL(gpu->driver, cuEventRecord, segment->packed, segment->stream);
}

static struct error *is_packed(void *solver, int s, bool *packed)
{
    const struct gpu_solver *gpu = solver;
    return driver_query(gpu->driver, gpu->driver->cuEventQuery(gpu->segments[s].packed), packed);
}

static struct error *unpack(void *solver, int s)
{
    const struct gpu_solver *gpu = solver;
    const struct gpu_segment *segment = &gpu->segments[s];
    const struct exchange_segment *message = &gpu->exchange.segments[s];
    struct int3 size = box_size(message->receive);
    struct device_view from = {segment->receive, strides_dense(size)};
    if (message->local)
        from = resources_view(gpu, gpu->exchange.segments[halo_opposite(s)].send.low);
    else if (gpu->path == MPI_PATH_STAGED)
        TRY(DRIVER_CALL(gpu->driver, cuMemcpyHtoDAsync, segment->receive, message->receive_buffer,
                        message->bytes, segment->stream));
    TRY(copier_launch(&gpu->copier, segment->stream, resources_view(gpu, message->receive.low),
                      from, size));
    return DRIVER_CALL(gpu->driver, cuEventRecord, segment->unpacked, segment->stream);
}

static struct error *update(void *solver, int r)
{
    const struct gpu_solver *gpu = solver;
    const struct exchange_region *region = &gpu->exchange.regions[r];
    CUstream stream = gpu->region_streams[r];
    for (int s = 0; s < gpu->exchange.segment_count; s++) {
        if (region->reads >> s & 1)
            TRY(DRIVER_CALL(gpu->driver, cuStreamWaitEvent, stream, gpu->segments[s].unpacked, 0));
    }
    return launch_region(&gpu->kernel, &gpu->launch, box_shift(region->box, gpu->staging.origin),
                         stream);
}

/* Regions come first, so that an update which fails to wait for its halo runs ahead of it. */
static struct error *is_idle(void *solver, bool *idle)
{
    struct gpu_solver *gpu = solver;
    *idle = true;
    while (*idle && gpu->idle_streams < REGIONS + gpu->exchange.segment_count) {
        int i = gpu->idle_streams;
        CUstream stream = i < REGIONS ? gpu->region_streams[i] : gpu->segments[i - REGIONS].stream;
        TRY(driver_query(gpu->driver, gpu->driver->cuStreamQuery(stream), idle));
        gpu->idle_streams += *idle;
    }
    return NULL;
}

struct error *gpu_substep(struct solver *solver, int index, double dt)
{
    static const struct exchange_ops OPS = {pack, is_packed, unpack, update, is_idle};
    struct gpu_solver *gpu = (struct gpu_solver *)solver;
    struct launch_buffers arrays = gpu->arrays;
    struct int3 corner = int3_sub(int3_all(0), gpu->staging.origin);
    struct launch_buffers origins = {
        resources_address(gpu, arrays.in, corner),
        resources_address(gpu, arrays.out, corner),
        resources_address(gpu, arrays.w, corner),
        resources_address(gpu, arrays.scratch, corner),
    };
    gpu->launch = launch_prepare(&solver->spec, index, dt, origins, gpu->layout.strides);
    gpu->launch.cutting = gpu->staging.cutting;
    gpu->idle_streams = 0;
    struct error *error = exchange_substep(&gpu->exchange, &OPS, gpu);
    gpu->device->stuck = gpu->exchange.stuck && !device_is_emulated(gpu->device);
    gpu->arrays.in = arrays.out;
    gpu->arrays.out = arrays.in;
    return error;
}
