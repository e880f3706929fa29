#include "gpu/device.h"

#include "core/base/paths.h"

static struct error *start_driver(const char *library, struct device *device)
{
    const struct driver *driver = &device->driver;
    TRY(driver_load(library, &device->driver));
    TRY(DRIVER_CALL(driver, cuInit, 0));
    TRY(DRIVER_CALL(driver, cuDeviceGetCount, &device->visible));
    return device->visible > 0 ? NULL : error_environment("the driver sees no device");
}

static struct error *choose_driver(enum executor executor, struct device *device)
{
    if (executor != EXECUTOR_EMULATED) {
        /* By default the driver has 8 queues, and the solver's many streams would wait in line. */
        g_setenv("CUDA_DEVICE_MAX_CONNECTIONS", "32", false);
        const char *named = g_getenv("LOCKSTEP_DRIVER");
        struct error *absent = start_driver(named ? named : "libcuda.so.1", device);
        if (!absent && executor == EXECUTOR_HARDWARE && device_is_emulated(device))
            absent = error_environment("LOCKSTEP_DRIVER names an emulator");
        if (!absent || named || executor == EXECUTOR_HARDWARE)
            return error_at(absent, "no usable GPU");
        device->no_hardware = g_strdup(absent->message);
        error_free(absent);
    }
    g_autofree char *emulator = paths_own("lib/lockstep/libemulator.so");
    return error_at(start_driver(emulator, device), "cannot start the emulator");
}

struct error *device_enter(struct device *device)
{
    const struct driver *driver = &device->driver;
    CUresult result = driver->cuDevicePrimaryCtxRetain(&device->context, device->handle);
    if (result == CUDA_SUCCESS)
        return DRIVER_CALL(driver, cuCtxSetCurrent, device->context);
    device->context = NULL;
    if (result == CUDA_ERROR_OUT_OF_MEMORY)
        return error_environment("%s at %s has no memory left for another process", device->name,
                                 device->pci_bus_id);
    if (device->is_exclusive)
        return error_environment("%s at %s is in exclusive-process mode, and already has a process",
                                 device->name, device->pci_bus_id);
    return driver_check(driver, "cuDevicePrimaryCtxRetain", result);
}

void device_leave(struct device *device)
{
    if (g_steal_pointer(&device->context))
        device->driver.cuDevicePrimaryCtxRelease(device->handle);
}

/* The instances of a divided GPU have one address, and differ only in the variable. */
static struct error *describe_view(struct device *device)
{
    g_autoptr(GString) view = g_string_new(g_getenv("CUDA_VISIBLE_DEVICES"));
    for (int ordinal = 0; ordinal < device->visible; ordinal++) {
        CUdevice handle = 0;
        char address[sizeof device->pci_bus_id];
        TRY(DRIVER_CALL(&device->driver, cuDeviceGet, &handle, ordinal));
        TRY(DRIVER_CALL(&device->driver, cuDeviceGetPCIBusId, address, sizeof address, handle));
        g_string_append(view, address);
    }
    device->view = g_string_hash(view);
    return NULL;
}

static struct error *describe(struct device *device)
{
    const struct driver *driver = &device->driver;
    int major = 0, minor = 0, mode = CU_COMPUTEMODE_DEFAULT;
    TRY(DRIVER_CALL(driver, cuDriverGetVersion, &device->driver_version));
    TRY(DRIVER_CALL(driver, cuDeviceGetName, device->name, sizeof device->name, device->handle));
    TRY(DRIVER_CALL(driver, cuDeviceGetPCIBusId, device->pci_bus_id, sizeof device->pci_bus_id,
                    device->handle));
    TRY(DRIVER_CALL(driver, cuDeviceGetAttribute, &major,
                    CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, device->handle));
    TRY(DRIVER_CALL(driver, cuDeviceGetAttribute, &minor,
                    CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, device->handle));
    device->architecture = 10 * major + minor;
    driver->cuDeviceGetAttribute(&mode, CU_DEVICE_ATTRIBUTE_COMPUTE_MODE, device->handle);
    device->is_exclusive = mode == CU_COMPUTEMODE_EXCLUSIVE_PROCESS;
    return describe_view(device);
}

struct error *device_find(enum executor executor, int ordinal, struct device **device)
{
    SCOPED(device_close) struct device *opened = g_new0(struct device, 1);
    opened->compiler = compiler_create();
    opened->tunings =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_bytes_unref);
    TRY(choose_driver(executor, opened));
    TRY(DRIVER_CALL(&opened->driver, cuDeviceGet, &opened->handle, ordinal % opened->visible));
    TRY(describe(opened));
    *device = g_steal_pointer(&opened);
    return NULL;
}

struct error *device_open(enum executor executor, int ordinal, struct device **device)
{
    SCOPED(device_close) struct device *opened = NULL;
    TRY(device_find(executor, ordinal, &opened));
    TRY(device_enter(opened));
    *device = g_steal_pointer(&opened);
    return NULL;
}

void device_close(struct device **device)
{
    struct device *closing = g_steal_pointer(device);
    if (!closing)
        return;
    if (!closing->stuck)
        device_leave(closing);
    compiler_free(&closing->compiler);
    g_hash_table_unref(closing->tunings);
    g_free(closing->no_hardware);
    g_free(closing);
}

const char *device_executor(const struct device *device)
{
    return device_is_emulated(device) ? "emulated" : "hardware";
}

void device_emulate(struct device *device, int architecture)
{
    device->architecture = architecture;
    device->driver.emulator->configure(
        &(struct emulator_options){.compute_capability = architecture});
}

struct error *device_require_usable(const struct device *device)
{
    if (device->stuck)
        return error_environment("%s is still running a kernel that never ended", device->name);
    if (!device->context)
        return error_environment("after a kernel's fault, %s runs nothing more in this process; "
                                 "leave that kernel out, or use --executor emulated",
                                 device->name);
    return NULL;
}

bool device_settle(struct device *device)
{
    if (device->stuck || !device->context)
        return false;
    if (device->driver.cuCtxSynchronize() == CUDA_SUCCESS)
        return true;
    /* A reset keeps the count of retains. Hardware may refuse to go on in this process. */
    device->driver.cuDevicePrimaryCtxReset(device->handle);
    device_leave(device);
    SCOPED(error_clear) struct error *refusal = device_enter(device);
    if (refusal || device->driver.cuCtxSynchronize() != CUDA_SUCCESS)
        device->context = NULL;
    return false;
}

struct error *device_allocate(const struct device *device, size_t bytes, const char *name,
                              CUdeviceptr *memory)
{
    TRY(error_at(DRIVER_CALL(&device->driver, cuMemAlloc, memory, bytes),
                 "allocating %.1f MiB for %s", (double)bytes / (1 << 20), name));
    if (device_is_emulated(device))
        device->driver.emulator->label(*memory, name);
    return NULL;
}
