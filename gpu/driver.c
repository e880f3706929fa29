#include "gpu/driver.h"

#include <dlfcn.h>
#include <string.h>

struct error *driver_load(const char *library, struct driver *driver)
{
    void *handle = dlopen(library, RTLD_NOW | RTLD_LOCAL);
    if (!handle)
        return error_environment("%s", dlerror());
    const struct {
        const char *name;
        void *slot;
    } symbols[] = {
#define DRIVER_SYMBOL(name) {G_STRINGIFY(name), &driver->name},
        DRIVER_FUNCTIONS(DRIVER_SYMBOL)
#undef DRIVER_SYMBOL
    };
    for (size_t i = 0; i < G_N_ELEMENTS(symbols); i++) {
        void *function = dlsym(handle, symbols[i].name);
        if (!function)
            return error_environment("%s has no %s; update the driver", library, symbols[i].name);
        memcpy(symbols[i].slot, &function, sizeof function);
    }
    driver->emulator = dlsym(handle, EMULATOR_API_SYMBOL);
    return NULL;
}

static bool is_kernel_fault(CUresult result)
{
    switch (result) {
    case CUDA_ERROR_ILLEGAL_ADDRESS:
    case CUDA_ERROR_MISALIGNED_ADDRESS:
    case CUDA_ERROR_INVALID_ADDRESS_SPACE:
    case CUDA_ERROR_ILLEGAL_INSTRUCTION:
    case CUDA_ERROR_INVALID_PC:
    case CUDA_ERROR_HARDWARE_STACK_ERROR:
    case CUDA_ERROR_ASSERT:
    case CUDA_ERROR_LAUNCH_FAILED:
    case CUDA_ERROR_LAUNCH_TIMEOUT:
        return true;
    default:
        return false;
    }
}

struct error *driver_check(const struct driver *driver, const char *call, CUresult result)
{
    if (result == CUDA_SUCCESS)
        return NULL;
    if (result == CUDA_ERROR_STUB_LIBRARY)
        return error_environment("libcuda.so.1 is the toolkit's stub and no driver; take the stubs "
                                 "folder off LD_LIBRARY_PATH");
    const char *detail = driver->emulator ? driver->emulator->failure() : NULL;
    bool explained = detail && *detail;
    if (explained && is_kernel_fault(result)) {
        struct emulator_finding finding;
        bool in_parts = driver->explain && driver->emulator->finding(&finding);
        g_autofree char *worded = in_parts ? driver->explain(driver->solver, &finding) : NULL;
        return error_new(STATUS_MISMATCH, "%s", worded ? worded : detail);
    }

    g_autofree char *owned = explained ? g_strdup(detail) : NULL;
    const char *name = NULL, *meaning = NULL;
    if (driver->cuGetErrorName(result, &name) != CUDA_SUCCESS ||
        driver->cuGetErrorString(result, &meaning) != CUDA_SUCCESS)
        return error_environment("%s failed with CUDA error %d", call, (int)result);
    if (is_kernel_fault(result))
        return error_new(STATUS_MISMATCH,
                         "a kernel failed: %s (%s); --executor emulated finds the source line",
                         meaning, name);
    return error_environment("%s: %s (%s)", call, owned ? owned : meaning, name);
}

struct error *driver_query(const struct driver *driver, CUresult result, bool *ready)
{
    *ready = result == CUDA_SUCCESS;
    return result == CUDA_ERROR_NOT_READY ? NULL : driver_check(driver, "waiting for work", result);
}
