/* The device that one rank drives: a GPU, or the emulator when there is none. */
#pragma once

#include "gpu/compiler.h"
#include "gpu/driver.h"

enum executor { EXECUTOR_AUTO, EXECUTOR_HARDWARE, EXECUTOR_EMULATED };

struct device {
    struct driver driver;
    CUdevice handle;
    CUcontext context;
    struct compiler *compiler;
    GHashTable *tunings; /* what tuning_choose has settled, which holds even without a cache */

    char name[128];
    char pci_bus_id[32];
    int architecture;   /* 80 for sm_80 */
    int driver_version; /* 13000 for CUDA 13.0 */
    int visible;        /* devices that this rank can see */
    unsigned view;      /* a hash of which those are */
    bool is_exclusive;  /* it takes one process at a time */
    char *no_hardware;  /* why EXECUTOR_AUTO fell back to the emulator, or NULL */
    bool stuck;         /* a kernel is still running, so any call that waits would hang */
};

/* Describes device `ordinal`, counted round and round the visible ones, and takes nothing of it.
 * $LOCKSTEP_DRIVER names a library to load in place of libcuda.so.1. */
MUST_USE struct error *device_find(enum executor executor, int ordinal, struct device **device);

/* Makes its context, which takes some hundred MB of a GPU's memory, and makes that current. */
MUST_USE struct error *device_enter(struct device *device);

/* Gives the context back, if it has one. */
void device_leave(struct device *device);

/* Finds and enters. */
MUST_USE struct error *device_open(enum executor executor, int ordinal, struct device **device);

/* Closes `*device`, if any, and sets it to NULL; fits SCOPED. */
void device_close(struct device **device);

static inline bool device_is_emulated(const struct device *device)
{
    return device->driver.emulator != NULL;
}

/* "hardware" or "emulated". */
const char *device_executor(const struct device *device);

/* Makes an idle emulated device one of this architecture: kernels are compiled for it, and its
 * limits apply. */
void device_emulate(struct device *device, int architecture);

/* Fails if an earlier kernel has left the device unable to run another. */
MUST_USE struct error *device_require_usable(const struct device *device);

/* Waits for all work. After a kernel's fault, which spoils the context, makes a new one; all that
 * the old one held is then gone, and the result is false. */
bool device_settle(struct device *device);

/* `name` appears in the emulator's reports. */
MUST_USE struct error *device_allocate(const struct device *device, size_t bytes, const char *name,
                                       CUdeviceptr *memory);
