#include "gpu/resources.h"

static struct error *create_arrays(struct gpu_solver *gpu)
{
    size_t bytes = (size_t)gpu->layout.values * precision_bytes(gpu->base.spec.precision);
    TRY(device_allocate(gpu->device, bytes, "the state", &gpu->arrays.in));
    TRY(device_allocate(gpu->device, bytes, "the state", &gpu->arrays.out));
    if (!kernel_has(&gpu->kernel, LOCKSTEP_NO_ACCUMULATOR))
        TRY(device_allocate(gpu->device, bytes, "the accumulator w", &gpu->arrays.w));
    if (kernel_has(&gpu->kernel, LOCKSTEP_SCRATCH))
        TRY(device_allocate(gpu->device, bytes, "the scratch array", &gpu->arrays.scratch));
    return NULL;
}

/* `for_mpi` is the device buffer itself, or pinned host memory to stage it through. */
static struct error *create_buffer(struct gpu_solver *gpu, int s, const char *purpose,
                                   CUdeviceptr *buffer, void **for_mpi)
{
    size_t bytes = gpu->exchange.segments[s].bytes;
    g_autofree char *name = g_strdup_printf("the %s buffer of the %s", purpose, halo_name(s).text);
    TRY(device_allocate(gpu->device, bytes, name, buffer));
    if (gpu->path == MPI_PATH_STAGED)
        return DRIVER_CALL(gpu->driver, cuMemAllocHost, for_mpi, bytes);
    *for_mpi = (void *)*buffer;
    return NULL;
}

static struct error *create_segment(struct gpu_solver *gpu, int s, int priority)
{
    const struct driver *driver = gpu->driver;
    struct gpu_segment *segment = &gpu->segments[s];
    struct exchange_segment *message = &gpu->exchange.segments[s];
    TRY(DRIVER_CALL(driver, cuStreamCreateWithPriority, &segment->stream, CU_STREAM_NON_BLOCKING,
                    priority));
    TRY(DRIVER_CALL(driver, cuEventCreate, &segment->packed, CU_EVENT_DISABLE_TIMING));
    TRY(DRIVER_CALL(driver, cuEventCreate, &segment->unpacked, CU_EVENT_DISABLE_TIMING));
    if (message->local)
        return NULL;
    TRY(create_buffer(gpu, s, "send", &segment->send, &message->send_buffer));
    return create_buffer(gpu, s, "receive", &segment->receive, &message->receive_buffer);
}

struct error *resources_create(struct gpu_solver *gpu)
{
    TRY(create_arrays(gpu));
    int lowest = 0, highest = 0;
    TRY(DRIVER_CALL(gpu->driver, cuCtxGetStreamPriorityRange, &lowest, &highest));
    for (int s = 0; s < gpu->exchange.segment_count; s++)
        TRY(create_segment(gpu, s, highest));
    for (int r = 0; r < REGIONS; r++)
        TRY(DRIVER_CALL(gpu->driver, cuStreamCreateWithPriority, &gpu->region_streams[r],
                        CU_STREAM_NON_BLOCKING, lowest));
    return NULL;
}

/* Releases `handle` with the driver's function, if it was ever created. */
#define RELEASE(driver, function, handle) ((handle) ? (void)(driver)->function(handle) : (void)0)

void resources_free(struct gpu_solver *gpu)
{
    const struct driver *driver = gpu->driver;
    if (!device_settle(gpu->device))
        return;
    for (int s = 0; s < HALO_SEGMENTS; s++) {
        const struct gpu_segment *segment = &gpu->segments[s];
        RELEASE(driver, cuStreamDestroy, segment->stream);
        RELEASE(driver, cuEventDestroy, segment->packed);
        RELEASE(driver, cuEventDestroy, segment->unpacked);
        RELEASE(driver, cuMemFree, segment->send);
        RELEASE(driver, cuMemFree, segment->receive);
        if (gpu->path == MPI_PATH_STAGED) {
            RELEASE(driver, cuMemFreeHost, gpu->exchange.segments[s].send_buffer);
            RELEASE(driver, cuMemFreeHost, gpu->exchange.segments[s].receive_buffer);
        }
    }
    for (int r = 0; r < REGIONS; r++)
        RELEASE(driver, cuStreamDestroy, gpu->region_streams[r]);
    RELEASE(driver, cuMemFree, gpu->arrays.in);
    RELEASE(driver, cuMemFree, gpu->arrays.out);
    RELEASE(driver, cuMemFree, gpu->arrays.w);
    RELEASE(driver, cuMemFree, gpu->arrays.scratch);
    RELEASE(driver, cuMemFree, gpu->reducer.partials);
    RELEASE(driver, cuModuleUnload, gpu->reducer.module);
    RELEASE(driver, cuModuleUnload, gpu->kernel.module);
    RELEASE(driver, cuModuleUnload, gpu->copier.module);
}

CUdeviceptr resources_address(const struct gpu_solver *gpu, CUdeviceptr array, struct int3 cell)
{
    size_t bytes = precision_bytes(gpu->base.spec.precision);
    return array ? array + (CUdeviceptr)layout_index(&gpu->layout, cell) * bytes : 0;
}

struct device_view resources_view(const struct gpu_solver *gpu, struct int3 cell)
{
    return (struct device_view){resources_address(gpu, gpu->arrays.in, cell), gpu->layout.strides};
}
