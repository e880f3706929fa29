/* What the device says about itself, and the names of errors. */
#include <unistd.h>

#include "core/base/memory.h"
#include "emulator/driver/context.h"

/* From the table of compute capabilities in the CUDA programming guide. */
struct capability {
    int from, shared_kibibytes, threads, blocks; /* all per multiprocessor */
};

static struct capability capability_of(const struct context *context)
{
    static const struct capability known[] = {
        {70, 96, 2048, 32},   {75, 64, 1024, 16},   {80, 164, 2048, 32}, {86, 100, 1536, 16},
        {87, 164, 1536, 16},  {88, 100, 1536, 16},  {89, 100, 1536, 24}, {90, 228, 2048, 32},
        {110, 228, 1536, 24}, {120, 100, 1536, 24},
    };
    size_t i = G_N_ELEMENTS(known) - 1;
    while (i > 0 && known[i].from > context->options.compute_capability)
        i--;
    return known[i];
}

static int shared_reserved(const struct context *context)
{
    return context->options.compute_capability >= 80 ? 1024 : 0;
}

int context_shared_limit(const struct context *context)
{
    return capability_of(context).shared_kibibytes * 1024 - shared_reserved(context);
}

EXPORT CUresult cuDeviceGetAttribute(int *pi, CUdevice_attribute attrib, CUdevice dev)
{
    ENTER(NEED_DRIVER);
    CHECK(context_check_pointer(context, pi));
    CHECK(context_check_device(context, dev));
    if (attrib < 1 || attrib >= CU_DEVICE_ATTRIBUTE_MAX)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "unknown attribute %d", attrib);
    struct capability capability = capability_of(context);
#define ATTRIBUTE(name) [CU_DEVICE_ATTRIBUTE_##name]
    /* What is left out is 0: a feature that it lacks, or a figure that has no meaning here. */
    const int values[CU_DEVICE_ATTRIBUTE_MAX] = {
        ATTRIBUTE(COMPUTE_CAPABILITY_MAJOR) = context->options.compute_capability / 10,
        ATTRIBUTE(COMPUTE_CAPABILITY_MINOR) = context->options.compute_capability % 10,
        ATTRIBUTE(MAX_THREADS_PER_BLOCK) = MAX_BLOCK_THREADS,
        ATTRIBUTE(MAX_BLOCK_DIM_X) = MAX_BLOCK_THREADS,
        ATTRIBUTE(MAX_BLOCK_DIM_Y) = MAX_BLOCK_THREADS,
        ATTRIBUTE(MAX_BLOCK_DIM_Z) = MAX_BLOCK_DEPTH,
        ATTRIBUTE(MAX_GRID_DIM_X) = INT32_MAX,
        ATTRIBUTE(MAX_GRID_DIM_Y) = MAX_GRID_HEIGHT,
        ATTRIBUTE(MAX_GRID_DIM_Z) = MAX_GRID_HEIGHT,
        ATTRIBUTE(WARP_SIZE) = WARP_SIZE,
        ATTRIBUTE(TOTAL_CONSTANT_MEMORY) = CONSTANT_BYTES,
        ATTRIBUTE(MAX_SHARED_MEMORY_PER_BLOCK) = DEFAULT_SHARED_BYTES,
        ATTRIBUTE(MAX_SHARED_MEMORY_PER_BLOCK_OPTIN) = context_shared_limit(context),
        ATTRIBUTE(MAX_SHARED_MEMORY_PER_MULTIPROCESSOR) = capability.shared_kibibytes * 1024,
        ATTRIBUTE(RESERVED_SHARED_MEMORY_PER_BLOCK) = shared_reserved(context),
        ATTRIBUTE(MAX_REGISTERS_PER_BLOCK) = 65536,
        ATTRIBUTE(MAX_REGISTERS_PER_MULTIPROCESSOR) = 65536,
        ATTRIBUTE(MAX_THREADS_PER_MULTIPROCESSOR) = capability.threads,
        ATTRIBUTE(MAX_BLOCKS_PER_MULTIPROCESSOR) = capability.blocks,
        ATTRIBUTE(MULTIPROCESSOR_COUNT) = context->options.threads,
        ATTRIBUTE(CONCURRENT_KERNELS) = 1,
        ATTRIBUTE(STREAM_PRIORITIES_SUPPORTED) = 1,
        ATTRIBUTE(UNIFIED_ADDRESSING) = 1,
        ATTRIBUTE(CAN_MAP_HOST_MEMORY) = 1,
    };
    *pi = values[attrib];
    return CUDA_SUCCESS;
}

EXPORT CUresult cuDriverGetVersion(int *driverVersion)
{
    ENTER(NEED_NOTHING);
    CHECK(context_check_pointer(context, driverVersion));
    *driverVersion = CUDA_VERSION;
    return CUDA_SUCCESS;
}

EXPORT CUresult cuDeviceGetCount(int *count)
{
    ENTER(NEED_DRIVER);
    CHECK(context_check_pointer(context, count));
    *count = 1;
    return CUDA_SUCCESS;
}

EXPORT CUresult cuDeviceGet(CUdevice *device, int ordinal)
{
    ENTER(NEED_DRIVER);
    CHECK(context_check_pointer(context, device));
    CHECK(context_check_device(context, ordinal));
    *device = ordinal;
    return CUDA_SUCCESS;
}

static CUresult text_give(const char *text, char *target, int room, CUdevice device)
{
    ENTER(NEED_DRIVER);
    CHECK(context_check_pointer(context, target));
    CHECK(context_check_device(context, device));
    if (room <= 0)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "the buffer has no room");
    g_strlcpy(target, text, (gsize)room);
    return CUDA_SUCCESS;
}

EXPORT CUresult cuDeviceGetName(char *name, int len, CUdevice dev)
{
    return text_give("Lockstep emulator", name, len, dev);
}

EXPORT CUresult cuDeviceGetPCIBusId(char *pciBusId, int len, CUdevice dev)
{
    return text_give("0000:00:00.0", pciBusId, len, dev);
}

static size_t host_memory(void)
{
    return (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
}

EXPORT CUresult cuDeviceTotalMem(size_t *bytes, CUdevice dev)
{
    ENTER(NEED_DRIVER);
    CHECK(context_check_pointer(context, bytes));
    CHECK(context_check_device(context, dev));
    *bytes = host_memory();
    return CUDA_SUCCESS;
}

EXPORT CUresult cuMemGetInfo(size_t *free, size_t *total)
{
    ENTER(NEED_CONTEXT);
    double available = memory_available();
    if (free)
        *free = (size_t)CLAMP(available, 0, (double)host_memory());
    if (total)
        *total = host_memory();
    return CUDA_SUCCESS;
}

static CUresult error_describe(CUresult code, bool as_name, const char **text)
{
#define ERROR(name, meaning)                                                                       \
    {                                                                                              \
        CUDA_ERROR_##name, "CUDA_ERROR_" #name, meaning                                            \
    }
    static const struct {
        CUresult code;
        const char *name, *meaning;
    } errors[] = {
        {CUDA_SUCCESS, "CUDA_SUCCESS", "no error"},
        ERROR(INVALID_VALUE, "an argument is not valid"),
        ERROR(OUT_OF_MEMORY, "out of memory"),
        ERROR(NOT_INITIALIZED, "the driver is not initialised"),
        ERROR(INVALID_DEVICE, "no such device"),
        ERROR(INVALID_IMAGE, "the module is not PTX"),
        ERROR(INVALID_CONTEXT, "no valid context"),
        ERROR(INVALID_PTX, "the PTX was refused"),
        ERROR(JIT_COMPILER_NOT_FOUND, "the host's compiler failed"),
        ERROR(INVALID_HANDLE, "a handle is not valid"),
        ERROR(NOT_FOUND, "no such symbol"),
        ERROR(NOT_READY, "the work is not done yet"),
        ERROR(ILLEGAL_ADDRESS, "a kernel accessed memory out of bounds"),
        ERROR(LAUNCH_OUT_OF_RESOURCES, "the launch asks for too much"),
        ERROR(LAUNCH_TIMEOUT, "a kernel did not end"),
        ERROR(CONTEXT_IS_DESTROYED, "the context is destroyed"),
        ERROR(ASSERT, "an assertion failed in a kernel"),
        ERROR(ILLEGAL_INSTRUCTION, "a kernel misused an instruction"),
        ERROR(MISALIGNED_ADDRESS, "a kernel made a misaligned access"),
        ERROR(INVALID_ADDRESS_SPACE, "a kernel accessed the wrong kind of memory"),
        ERROR(INVALID_PC, "a kernel jumped to a bad address"),
        ERROR(LAUNCH_FAILED, "work on the device failed"),
        ERROR(NOT_SUPPORTED, "the emulator does not support that"),
    };
    if (!text)
        return CUDA_ERROR_INVALID_VALUE;
    *text = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(errors); i++)
        if (errors[i].code == code)
            *text = as_name ? errors[i].name : errors[i].meaning;
    return *text ? CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

EXPORT CUresult cuGetErrorName(CUresult error, const char **pStr)
{
    return error_describe(error, true, pStr);
}

EXPORT CUresult cuGetErrorString(CUresult error, const char **pStr)
{
    return error_describe(error, false, pStr);
}
