#include "verify/matrix/usage.h"

#include <cuda_occupancy.h>

#include "cli/base/output.h"
#include "gpu/ptxas.h"

/* 0 if the driver does not say, which the calculator then refuses. */
static int attribute(const struct device *device, CUdevice_attribute which)
{
    int value = 0;
    device->driver.cuDeviceGetAttribute(&value, which, device->handle);
    return value;
}

static cudaOccDeviceProp limits_of(const struct device *device)
{
#define LIMIT(name) attribute(device, CU_DEVICE_ATTRIBUTE_##name)
    return (cudaOccDeviceProp){
        .computeMajor = device->architecture / 10,
        .computeMinor = device->architecture % 10,
        .maxThreadsPerBlock = LIMIT(MAX_THREADS_PER_BLOCK),
        .maxThreadsPerMultiprocessor = LIMIT(MAX_THREADS_PER_MULTIPROCESSOR),
        .regsPerBlock = LIMIT(MAX_REGISTERS_PER_BLOCK),
        .regsPerMultiprocessor = LIMIT(MAX_REGISTERS_PER_MULTIPROCESSOR),
        .warpSize = LIMIT(WARP_SIZE),
        .sharedMemPerBlock = LIMIT(MAX_SHARED_MEMORY_PER_BLOCK),
        .sharedMemPerMultiprocessor = LIMIT(MAX_SHARED_MEMORY_PER_MULTIPROCESSOR),
        .sharedMemPerBlockOptin = LIMIT(MAX_SHARED_MEMORY_PER_BLOCK_OPTIN),
        .reservedSharedMemPerBlock = LIMIT(RESERVED_SHARED_MEMORY_PER_BLOCK),
        .numSms = 1,
    };
#undef LIMIT
}

/* The share of a multiprocessor's warps that can be resident; 0 if not even one block fits. */
static struct error *find_occupancy(const struct device *device, const struct lockstep_pass *pass,
                                    const struct ptxas_usage *usage, double *occupancy)
{
    cudaOccDeviceProp limits = limits_of(device);
    cudaOccFuncAttributes function = {
        .maxThreadsPerBlock = limits.maxThreadsPerBlock,
        .numRegs = usage->registers,
        .sharedSizeBytes = usage->shared_bytes,
        .shmemLimitConfig = FUNC_SHMEM_LIMIT_OPTIN,
        .maxDynamicSharedSizeBytes = pass->shared_bytes,
        .numBlockBarriers = usage->barriers,
    };
    cudaOccDeviceState state = {.carveoutConfig = SHAREDMEM_CARVEOUT_DEFAULT};
    cudaOccResult result = {0};
    int threads = (int)int3_product(kernel_block(pass));
    if (cudaOccMaxActiveBlocksPerMultiprocessor(&result, &limits, &function, &state, threads,
                                                pass->shared_bytes) != CUDA_OCC_SUCCESS)
        return error_environment("NVIDIA's occupancy calculator does not know sm_%d",
                                 device->architecture);
    int warps = (threads + limits.warpSize - 1) / limits.warpSize;
    *occupancy = (double)result.activeBlocksPerMultiprocessor * warps * limits.warpSize /
                 limits.maxThreadsPerMultiprocessor;
    return NULL;
}

static json_t *figures_json(const struct ptxas_usage *usage, double occupancy)
{
    return json_pack("{si si si si si sf}", "registers", usage->registers, "spill_store_bytes",
                     usage->spill_store_bytes, "spill_load_bytes", usage->spill_load_bytes,
                     "stack_bytes", usage->stack_bytes, "shared_bytes", usage->shared_bytes,
                     "occupancy", occupancy);
}

static void keep_worst(struct ptxas_usage *worst, const struct ptxas_usage *usage)
{
    worst->registers = MAX(worst->registers, usage->registers);
    worst->spill_store_bytes = MAX(worst->spill_store_bytes, usage->spill_store_bytes);
    worst->spill_load_bytes = MAX(worst->spill_load_bytes, usage->spill_load_bytes);
    worst->stack_bytes = MAX(worst->stack_bytes, usage->stack_bytes);
    worst->shared_bytes = MAX(worst->shared_bytes, usage->shared_bytes);
}

struct error *usage_measure(const struct device *device, struct compiler_job job,
                            const struct kernel *kernel, json_t **resources)
{
    job.architecture = device->architecture;
    g_autoptr(GBytes) ptx = NULL;
    TRY(module_build(device->compiler, &job, &ptx));

    json_auto_t *passes = json_array();
    struct ptxas_usage worst = {0};
    double lowest = 1;
    for (int p = 0; p < kernel->passes; p++) {
        const struct lockstep_pass *pass = &kernel->description.passes[p];
        struct ptxas_usage usage;
        double occupancy = 0;
        TRY(ptxas_measure(&job, g_bytes_get_data(ptx, NULL), pass->entry, &usage));
        TRY(find_occupancy(device, pass, &usage, &occupancy));
        usage.shared_bytes += pass->shared_bytes;
        keep_worst(&worst, &usage);
        lowest = MIN(lowest, occupancy);
        json_t *figures = figures_json(&usage, occupancy);
        json_object_set_new(figures, "entry", output_string(pass->entry));
        json_array_append_new(passes, figures);
    }
    *resources = figures_json(&worst, lowest);
    json_object_set_new(*resources, "architecture", json_integer(device->architecture));
    json_object_set(*resources, "passes", passes);
    return NULL;
}
