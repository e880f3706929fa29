#include "gpu/usage.h"

#include <cuda_occupancy.h>

#include "gpu/resources.h"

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

static void keep_worst(struct ptxas_usage *worst, const struct ptxas_usage *usage)
{
    worst->registers = MAX(worst->registers, usage->registers);
    worst->spill_store_bytes = MAX(worst->spill_store_bytes, usage->spill_store_bytes);
    worst->spill_load_bytes = MAX(worst->spill_load_bytes, usage->spill_load_bytes);
    worst->stack_bytes = MAX(worst->stack_bytes, usage->stack_bytes);
    worst->shared_bytes = MAX(worst->shared_bytes, usage->shared_bytes);
}

struct error *usage_measure(const struct device *device, struct compiler_job job,
                            const struct kernel *kernel, struct kernel_usage *usage)
{
    job.architecture = device->architecture;
    g_autoptr(GBytes) ptx = NULL;
    TRY(module_build(device->compiler, &job, &ptx));

    *usage = (struct kernel_usage){device->architecture, .worst.occupancy = 1};
    for (int p = 0; p < kernel->passes; p++) {
        const struct lockstep_pass *pass = &kernel->description.passes[p];
        struct pass_usage *own = &usage->passes[p];
        TRY(ptxas_measure(&job, g_bytes_get_data(ptx, NULL), pass->entry, &own->taken));
        TRY(find_occupancy(device, pass, &own->taken, &own->occupancy));
        own->taken.shared_bytes += pass->shared_bytes;
        keep_worst(&usage->worst.taken, &own->taken);
        usage->worst.occupancy = MIN(usage->worst.occupancy, own->occupancy);
    }
    return NULL;
}

bool usage_depends_on_registers(const struct kernel *kernel)
{
    enum { ALWAYS_FITTING = 256 }; /* threads of 255 registers each */
    bool depends = false;
    for (int p = 0; p < kernel->passes; p++)
        depends |= int3_product(kernel_block(&kernel->description.passes[p])) > ALWAYS_FITTING;
    return depends;
}

static struct error *refuse(const struct device *device, const struct lockstep_pass *pass,
                            const struct ptxas_usage *taken)
{
    cudaOccDeviceProp limits = limits_of(device);
    int threads = (int)int3_product(kernel_block(pass));
    if ((size_t)taken->shared_bytes > limits.sharedMemPerBlockOptin)
        return error_input("a block takes %d bytes of shared memory, and may have %zu",
                           taken->shared_bytes, limits.sharedMemPerBlockOptin);
    return error_input("a block of %dx%dx%d has %d threads of %d registers each, which do not fit "
                       "into the %d registers of a block; take fewer threads, or declare the pass "
                       "with __launch_bounds__(%d)",
                       INT3_PARTS(kernel_block(pass)), threads, taken->registers,
                       limits.regsPerBlock, threads);
}

struct error *usage_require_launch(const struct solver *solver, const struct kernel_choice *choice)
{
    const struct gpu_solver *gpu = (const struct gpu_solver *)solver;
    SCOPED(kernel_source_free) struct kernel_source source = {0};
    TRY(kernel_source_read(choice, &solver->spec, gpu->layout.strides, &source));
    struct kernel_usage usage = {0};
    SCOPED(error_clear)
    struct error *error = usage_measure(gpu->device, source.job, &gpu->kernel, &usage);
    if (error)
        return error->status == STATUS_BAD_INPUT ? g_steal_pointer(&error) : NULL;
    for (int p = 0; p < gpu->kernel.passes; p++) {
        const struct lockstep_pass *pass = &gpu->kernel.description.passes[p];
        if (usage.passes[p].occupancy == 0)
            return error_at(refuse(gpu->device, pass, &usage.passes[p].taken),
                            "%s: pass \"%s\" cannot be launched on sm_%d", source.job.name,
                            pass->entry, usage.architecture);
    }
    return NULL;
}
