/* A stand-in for NVML. The bus of a GPU's address chooses how its counter behaves. */
#include <stdlib.h>
#include <string.h>

#include "core/base/clock.h"

int nvmlInit_v2(void);
int nvmlShutdown(void);
int nvmlDeviceGetHandleByPciBusId_v2(const char *id, void **device);
int nvmlDeviceGetTotalEnergyConsumption(void *device, unsigned long long *millijoules);
const char *nvmlErrorString(int code);

enum { SUCCESS = 0, UNINITIALIZED = 1, NOT_SUPPORTED = 3, NOT_FOUND = 6, GPU_IS_LOST = 15 };

static struct gpu {
    enum { STEADY, OTHER_STEADY, TOO_OLD, STUCK, GETS_LOST, RELOADED, KINDS } kind;
    int reads;
} gpus[KINDS];
static int users;

int nvmlInit_v2(void)
{
    users++;
    return SUCCESS;
}

int nvmlShutdown(void)
{
    users--;
    return SUCCESS;
}

int nvmlDeviceGetHandleByPciBusId_v2(const char *id, void **device)
{
    long bus = strtol(strchr(id, ':') + 1, NULL, 16);
    if (bus >= KINDS)
        return NOT_FOUND;
    gpus[bus] = (struct gpu){.kind = bus};
    *device = &gpus[bus];
    return users > 0 ? SUCCESS : UNINITIALIZED;
}

int nvmlDeviceGetTotalEnergyConsumption(void *device, unsigned long long *millijoules)
{
    struct gpu *gpu = device;
    /* The first read is a trial, and the second starts the window. */
    int is_in_window = ++gpu->reads > 2;
    /* 200 W, in steps of 20 ms. */
    *millijoules = 4000 * (unsigned long long)(clock_seconds() / 0.02);
    if (gpu->kind == STUCK || (gpu->kind == RELOADED && is_in_window))
        *millijoules = 1;
    if (gpu->kind == GETS_LOST && is_in_window)
        return GPU_IS_LOST;
    return gpu->kind == TOO_OLD ? NOT_SUPPORTED : SUCCESS;
}

const char *nvmlErrorString(int code)
{
    return code == NOT_FOUND ? "Not Found" : code == GPU_IS_LOST ? "GPU is lost" : "Unknown Error";
}
