#include "bench/energy/nvml.h"

#include <dlfcn.h>

/* Many toolkits lack nvml.h, so the five functions are declared here. Each but the last returns 0
 * or an error code. */
struct nvml {
    int (*init)(void);
    int (*shutdown)(void);
    int (*device_by_pci_bus_id)(const char *id, void **device);
    int (*total_energy)(void *device, unsigned long long *millijoules);
    const char *(*error_string)(int code);

    void *library, *device;
    bool is_initialised;
};

enum { NVML_NOT_SUPPORTED = 3 };

static void nvml_close(void *source)
{
    struct nvml *nvml = source;
    if (nvml->is_initialised)
        nvml->shutdown();
    if (nvml->library)
        dlclose(nvml->library);
    g_free(nvml);
}

static struct error *nvml_load(struct nvml *nvml, const char *library)
{
    nvml->library = dlopen(library, RTLD_NOW | RTLD_LOCAL);
    if (!nvml->library)
        return error_environment("cannot load NVML: %s", dlerror());
    nvml->init = dlsym(nvml->library, "nvmlInit_v2");
    nvml->shutdown = dlsym(nvml->library, "nvmlShutdown");
    nvml->device_by_pci_bus_id = dlsym(nvml->library, "nvmlDeviceGetHandleByPciBusId_v2");
    nvml->total_energy = dlsym(nvml->library, "nvmlDeviceGetTotalEnergyConsumption");
    nvml->error_string = dlsym(nvml->library, "nvmlErrorString");
    if (!nvml->init || !nvml->shutdown || !nvml->device_by_pci_bus_id || !nvml->total_energy ||
        !nvml->error_string)
        return error_environment("%s has no energy counter; update the driver", library);
    int code = nvml->init();
    if (code != 0)
        return error_environment("cannot start NVML: %s", nvml->error_string(code));
    nvml->is_initialised = true;
    return NULL;
}

static struct error *nvml_read(void *source, uint64_t *value)
{
    struct nvml *nvml = source;
    unsigned long long millijoules = 0;
    int code = nvml->total_energy(nvml->device, &millijoules);
    if (code == NVML_NOT_SUPPORTED)
        return error_environment("the GPU has no energy counter, which takes Volta or later");
    if (code != 0)
        return error_environment("cannot read the GPU's energy: %s", nvml->error_string(code));
    *value = millijoules;
    return NULL;
}

static struct error *nvml_open(struct nvml *nvml, const char *library, const char *pci_bus_id)
{
    TRY(nvml_load(nvml, library));
    int code = nvml->device_by_pci_bus_id(pci_bus_id, &nvml->device);
    if (code != 0)
        return error_environment("NVML cannot open the GPU at %s: %s", pci_bus_id,
                                 nvml->error_string(code));
    uint64_t value = 0;
    return nvml_read(nvml, &value);
}

struct error *nvml_add_counter(const char *library, const char *pci_bus_id, GArray *counters)
{
    struct nvml *nvml = g_new0(struct nvml, 1);
    struct error *error = nvml_open(nvml, library, pci_bus_id);
    if (error) {
        nvml_close(nvml);
        return error;
    }
    struct energy_counter counter = {
        .name = g_strdup_printf("GPU %s", pci_bus_id),
        .joules_per_unit = 1e-3,
        .read = nvml_read,
        .close = nvml_close,
        .source = nvml,
    };
    g_array_append_val(counters, counter);
    return NULL;
}
