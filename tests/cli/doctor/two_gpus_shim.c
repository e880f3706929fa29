/* A stand-in for NVIDIA's driver with two GPUs, on which only the doctor's trial kernel runs. With
 * $SHIM_REFUSES_IMAGES it acts as a driver that is too old for the compiler. */
#include <stdlib.h>
#include <string.h>

#include "gpu/driver.h"

static CUresult succeed(void)
{
    return CUDA_SUCCESS;
}

static CUresult get_version(int *version)
{
    *version = 12040;
    return CUDA_SUCCESS;
}

static CUresult get_error_text(CUresult result, const char **text)
{
    *text = result == CUDA_ERROR_INVALID_IMAGE ? "invalid image" : "other";
    return CUDA_SUCCESS;
}

static CUresult get_count(int *count)
{
    *count = 2;
    return CUDA_SUCCESS;
}

static CUresult get_device(CUdevice *device, int ordinal)
{
    *device = ordinal;
    return CUDA_SUCCESS;
}

static CUresult get_name(char *name, int size, CUdevice device)
{
    g_snprintf(name, size, "Stand-in %c", 'A' + device);
    return CUDA_SUCCESS;
}

static CUresult get_pci_bus_id(char *id, int size, CUdevice device)
{
    g_snprintf(id, size, "0000:%02x:00.0", device);
    return CUDA_SUCCESS;
}

static CUresult get_attribute(int *value, CUdevice_attribute attribute, CUdevice device)
{
    *value = attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR ? 8 + device : 0;
    return CUDA_SUCCESS;
}

static CUresult load_module(CUmodule *module, const void *image)
{
    *module = NULL;
    bool is_cubin = memcmp(image, "\177ELF", 4) == 0;
    return is_cubin && !getenv("SHIM_REFUSES_IMAGES") ? CUDA_SUCCESS : CUDA_ERROR_INVALID_IMAGE;
}

static CUresult copy_to_host(void *to, CUdeviceptr from, size_t bytes)
{
    (void)from;
    memcpy(to, &(int){42}, MIN(bytes, sizeof(int)));
    return CUDA_SUCCESS;
}

static void *implementation(const char *name)
{
    const struct {
        const char *name;
        void *function;
    } table[] = {
        {"cuDriverGetVersion", get_version},
        {"cuGetErrorName", get_error_text},
        {"cuGetErrorString", get_error_text},
        {"cuDeviceGetCount", get_count},
        {"cuDeviceGet", get_device},
        {"cuDeviceGetName", get_name},
        {"cuDeviceGetPCIBusId", get_pci_bus_id},
        {"cuDeviceGetAttribute", get_attribute},
        {"cuModuleLoadData", load_module},
        {"cuMemcpyDtoH", copy_to_host},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(table); i++) {
        if (strcmp(table[i].name, name) == 0)
            return table[i].function;
    }
    return succeed;
}

/* Exports every function that the program asks for, whatever that list becomes. */
// NOLINTBEGIN(bugprone-macro-parentheses,readability-redundant-declaration): declarators
#define EXPORT(name)                                                                               \
    static __attribute__((used)) __typeof__(name) *resolve_##name(void)                            \
    {                                                                                              \
        return implementation(#name);                                                              \
    }                                                                                              \
    __typeof__(name) name __attribute__((ifunc("resolve_" #name)));
DRIVER_FUNCTIONS(EXPORT)
// NOLINTEND(bugprone-macro-parentheses,readability-redundant-declaration)
