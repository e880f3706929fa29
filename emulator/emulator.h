/* What the emulator offers beyond the CUDA driver API. The library exports the driver's functions
 * under their own names, and one `struct emulator_api` as EMULATOR_API_SYMBOL. */
#pragma once

#include <cuda.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EMULATOR_API_SYMBOL "lockstep_emulator_api"

struct emulator_options {
    uint64_t seed;          /* of the order in which queued work runs */
    int threads;            /* host threads that share a launch; 0 for all */
    int compute_capability; /* whose launch limits apply, as 80 for sm_80; 0 for 80 */
    bool checks;            /* find what a lucky run hides, and count operations */
    bool host_access;       /* let the host touch device memory, as CUDA-aware MPI does */
    double kernel_seconds;  /* CPU time after which one block counts as never ending; 0 for 10 */
};

/* `count[0]` bytes from `start`, repeated count[1] times `stride[0]` bytes apart, that repeated
 * count[2] times `stride[1]` apart, and that count[3] times `stride[2]` apart. Strides ascend. */
struct emulator_window {
    CUdeviceptr start;
    size_t count[4];
    size_t stride[3];
};

/* Totals over threads, of launches made with `checks` on. */
struct emulator_counts {
    uint64_t double_instructions, single_instructions; /* floating-point; an FMA is one */
    uint64_t flops;                                    /* an FMA is two */
    uint64_t global_loads, global_stores;              /* values, so a vector access is several */
    uint64_t shared_loads, shared_stores;
};

struct emulator_api {
    /* Applies to allocations, modules and launches made afterwards. Call it on an idle device. */
    void (*configure)(const struct emulator_options *options);

    /* Why the latest failing driver call failed, with the kernel's source line if it is known.
     * As on hardware, a kernel's fault is sticky until cuDevicePrimaryCtxReset. */
    const char *(*failure)(void);

    /* Names an allocation in reports. The text is copied. */
    void (*label)(CUdeviceptr allocation, const char *name);

    /* With `checks` on, the next launch may write global memory from cuMemAlloc only within these
     * windows. */
    void (*confine_next_launch)(const struct emulator_window *windows, int count);

    /* Adds what `function` has executed since the last call to `counts`. */
    void (*take_counts)(CUfunction function, struct emulator_counts *counts);

    /* NULL if the module's PTX fixes every bit of its results, else the first instruction that
     * does not, with its line. */
    const char *(*inexact)(CUmodule module);
};
