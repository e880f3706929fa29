/* The CUDA driver API as a table of functions, from NVIDIA's library or from the emulator's. */
#pragma once

#include <cuda.h>

#include "core/base/error.h"
#include "emulator/emulator.h"

/* cuda.h maps some of these to versioned names, such as cuMemAlloc_v2, here and at every use. */
#define DRIVER_FUNCTIONS(X)                                                                        \
    X(cuInit)                                                                                      \
    X(cuDriverGetVersion)                                                                          \
    X(cuGetErrorName)                                                                              \
    X(cuGetErrorString)                                                                            \
    X(cuDeviceGetCount)                                                                            \
    X(cuDeviceGet)                                                                                 \
    X(cuDeviceGetName)                                                                             \
    X(cuDeviceGetAttribute)                                                                        \
    X(cuDeviceGetPCIBusId)                                                                         \
    X(cuDevicePrimaryCtxRetain)                                                                    \
    X(cuDevicePrimaryCtxRelease)                                                                   \
    X(cuDevicePrimaryCtxReset)                                                                     \
    X(cuCtxSetCurrent)                                                                             \
    X(cuCtxSynchronize)                                                                            \
    X(cuCtxGetStreamPriorityRange)                                                                 \
    X(cuMemGetInfo)                                                                                \
    X(cuMemAlloc)                                                                                  \
    X(cuMemFree)                                                                                   \
    X(cuMemAllocHost)                                                                              \
    X(cuMemFreeHost)                                                                               \
    X(cuMemcpyHtoDAsync)                                                                           \
    X(cuMemcpyDtoHAsync)                                                                           \
    X(cuMemcpyDtoDAsync)                                                                           \
    X(cuMemcpyDtoH)                                                                                \
    X(cuMemsetD8Async)                                                                             \
    X(cuModuleLoadData)                                                                            \
    X(cuModuleUnload)                                                                              \
    X(cuModuleGetFunction)                                                                         \
    X(cuModuleGetGlobal)                                                                           \
    X(cuFuncGetAttribute)                                                                          \
    X(cuFuncSetAttribute)                                                                          \
    X(cuLaunchKernel)                                                                              \
    X(cuStreamCreateWithPriority)                                                                  \
    X(cuStreamDestroy)                                                                             \
    X(cuStreamSynchronize)                                                                         \
    X(cuStreamQuery)                                                                               \
    X(cuStreamWaitEvent)                                                                           \
    X(cuEventCreate)                                                                               \
    X(cuEventDestroy)                                                                              \
    X(cuEventRecord)                                                                               \
    X(cuEventQuery)

struct driver {
#define DRIVER_MEMBER(name) __typeof__(name) *name; /* NOLINT(bugprone-macro-parentheses) */
    DRIVER_FUNCTIONS(DRIVER_MEMBER)
#undef DRIVER_MEMBER
    const struct emulator_api *emulator; /* NULL on hardware */

    /* Set by the solver that is open, to word the emulator's findings. Gives text for g_free. */
    char *(*explain)(const void *solver, const struct emulator_finding *finding);
    const void *solver;
};

/* Resolves every function in a shared library, which then stays loaded. */
MUST_USE struct error *driver_load(const char *library, struct driver *driver);

/* NULL for CUDA_SUCCESS. A kernel's fault is a mismatch, and any other failure the environment's.
 */
MUST_USE struct error *driver_check(const struct driver *driver, const char *call, CUresult result);

/* Calls a driver function and gives its outcome as an error. */
#define DRIVER_CALL(driver, name, ...) driver_check(driver, #name, (driver)->name(__VA_ARGS__))

/* The outcome of cuStreamQuery or cuEventQuery, for which "not ready" is an answer. */
MUST_USE struct error *driver_query(const struct driver *driver, CUresult result, bool *ready);
