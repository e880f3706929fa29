#include "bench/peaks.h"
#include "bench/workload.h"
#include "core/base/embed.h"
#include "core/mesh/collective.h"
#include "gpu/module.h"

EMBED(PEAKS_SOURCE, "bench/peaks.cu");

enum { BLOCK_THREADS = 256, THREAD_BYTES = 16, THREAD_OPERATIONS = 4096 };

/* A launch this long hides its own cost and its last, part-filled wave of blocks, and at a GPU's
 * bandwidth goes through many times what its cache holds. */
static const double LAUNCH_SECONDS = 2e-3;

struct launches {
    const struct device *device;
    CUfunction function;
    CUdeviceptr array;
    unsigned blocks;
};

static size_t array_bytes(const struct launches *launches)
{
    return (size_t)launches->blocks * BLOCK_THREADS * THREAD_BYTES;
}

static struct error *launch(void *context, long repeats)
{
    struct launches *launches = context;
    const struct driver *driver = &launches->device->driver;
    void *arguments[] = {&launches->array, &(int){THREAD_OPERATIONS}};
    for (long i = 0; i < repeats; i++)
        TRY(DRIVER_CALL(driver, cuLaunchKernel, launches->function, launches->blocks, 1, 1,
                        BLOCK_THREADS, 1, 1, 0, NULL, arguments, NULL));
    return driver_check(driver, "cuCtxSynchronize", driver->cuCtxSynchronize());
}

static struct error *allocate(struct launches *launches)
{
    size_t bytes = array_bytes(launches);
    TRY(device_allocate(launches->device, bytes, "measuring the peaks", &launches->array));
    return DRIVER_CALL(&launches->device->driver, cuMemsetD8Async, launches->array, 0, bytes, NULL);
}

static struct error *time_launch(MPI_Comm comm, struct launches *launches, double seconds,
                                 double *best)
{
    launches->array = 0;
    struct error *error = error_agree(comm, allocate(launches));
    if (!error)
        error = workload_best(&(struct workload){comm, launch, launches}, seconds, best);
    if (launches->array)
        launches->device->driver.cuMemFree(launches->array);
    return error;
}

/* Collective. Leaves room for ranks that share a device. */
static struct error *find_room(MPI_Comm comm, const struct device *device, double *bytes)
{
    size_t free_bytes = 0, total_bytes = 0;
    TRY(error_agree(comm, DRIVER_CALL(&device->driver, cuMemGetInfo, &free_bytes, &total_bytes)));
    int sharing = comm_node_place(comm).size;
    *bytes = (double)free_bytes / 2 / sharing;
    MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MIN, comm);
    return NULL;
}

/* The threads of a kernel that all devices finish in a second. */
static struct error *thread_rate(MPI_Comm comm, const struct device *device, CUmodule module,
                                 const char *name, double seconds, double *rate)
{
    struct launches launches = {.device = device, .blocks = 1};
    double room = 0, best = 0;
    TRY(find_room(comm, device, &room));
    TRY(error_agree(
        comm, DRIVER_CALL(&device->driver, cuModuleGetFunction, &launches.function, module, name)));
    while (best < LAUNCH_SECONDS && 2 * (double)array_bytes(&launches) <= room) {
        launches.blocks *= 2;
        TRY(time_launch(comm, &launches, 0, &best));
    }
    TRY(time_launch(comm, &launches, seconds, &best));
    *rate = (double)comm_size(comm) * launches.blocks * BLOCK_THREADS / best;
    return NULL;
}

struct error *peaks_of_gpu(MPI_Comm comm, struct device *device, enum precision precision,
                           double seconds, struct peaks *peaks)
{
    CUmodule module = NULL;
    TRY(module_load_internal(device, comm, "peaks.cu", PEAKS_SOURCE, precision, &module));
    double streamed = 0, computed = 0;
    struct error *error = thread_rate(comm, device, module, "stream", seconds, &streamed);
    if (!error)
        error = thread_rate(comm, device, module, "multiply_add", seconds, &computed);
    device->driver.cuModuleUnload(module);
    *peaks = (struct peaks){2 * THREAD_BYTES * streamed, THREAD_OPERATIONS * computed};
    return error;
}
