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
    bool counts;            /* count operations even without `checks` */
};

/* `count[0]` bytes from `start`, repeated count[1] times `stride[0]` bytes apart, that repeated
 * count[2] times `stride[1]` apart, and that count[3] times `stride[2]` apart. Strides ascend. */
struct emulator_window {
    CUdeviceptr start;
    size_t count[4];
    size_t stride[3];
};

/* Totals over threads, of launches made with `checks` or `counts` on. */
struct emulator_counts {
    uint64_t double_instructions, single_instructions; /* floating-point; an FMA is one */
    uint64_t flops;                                    /* an FMA is two */
    uint64_t global_loads, global_stores;              /* values, so a vector access is several */
    uint64_t shared_loads, shared_stores;
};

/* A line of CUDA source, with its file named as in reports. Like all text in a finding, the name
 * stays valid for the life of the process. */
struct emulator_line {
    const char *file;
    int line;
};

enum emulator_fault {
    EMULATOR_FAULT_OTHER,
    EMULATOR_FAULT_OUT_OF_BOUNDS,
    EMULATOR_FAULT_MISALIGNED,
    EMULATOR_FAULT_WRONG_SPACE,
    EMULATOR_FAULT_ENDLESS,
    EMULATOR_FAULT_ASSERTION,
    EMULATOR_FAULT_BARRIER,
    EMULATOR_FAULT_OUTSIDE_REGION,
    EMULATOR_FAULT_NEVER_WRITTEN,
    EMULATOR_FAULT_SHARED_RACE,
    EMULATOR_FAULT_GLOBAL_RACE, /* within one launch */
    EMULATOR_FAULT_STREAM_RACE,
};

enum { EMULATOR_CHAIN_LINES = 32 };

/* One party to a fault. All zeros if there is none. */
struct emulator_site {
    const char *kernel; /* NULL for a copy or a fill */
    const char *access; /* such as "read", "write" or "atomic update"; else NULL */
    /* From the instruction outwards, through inlining and calls. The last is in the kernel. */
    struct emulator_line lines[EMULATOR_CHAIN_LINES];
    int line_count;
    bool has_thread;
    uint32_t block[3], thread[3];
};

struct emulator_finding {
    enum emulator_fault kind;
    const char *text; /* the report without the place in front and the thread behind */
    /* `other` is the earlier access of a race, the use of a value that `site` read and that was
     * never written, or the barrier at which the other threads wait. */
    struct emulator_site site, other;
    const char *label;      /* of the memory that was accessed; NULL if none was */
    CUdeviceptr allocation; /* its start; 0 for shared and local memory */
    int64_t offset;         /* in bytes from that start */
    size_t bytes;           /* of the access */
};

typedef void emulator_line_visitor(struct emulator_line line, bool has_run, void *data);

struct emulator_api {
    /* Applies to allocations, modules and launches made afterwards. Call it on an idle device. */
    void (*configure)(const struct emulator_options *options);

    /* Why the latest failing driver call failed, with the kernel's source line if it is known.
     * As on hardware, a kernel's fault is sticky until cuDevicePrimaryCtxReset. */
    const char *(*failure)(void);

    /* Names an allocation in reports. The text is copied. */
    void (*label)(CUdeviceptr allocation, const char *name);

    /* With `checks` on, the next launch may write global memory from cuMemAlloc only within these
     * windows. The first holds its results, into which nothing unwritten may even be copied. */
    void (*confine_next_launch)(const struct emulator_window *windows, int count);

    /* Adds what `function` has executed since the last call to `counts`. */
    void (*take_counts)(CUfunction function, struct emulator_counts *counts);

    /* NULL if the module's PTX fixes every bit of its results, else the first instruction that
     * does not, with its line. */
    const char *(*inexact)(CUmodule module);

    /* Visits each source line that the module has instructions for, once, by file and number.
     * A line that code is inlined at counts as having that code. `has_run` says whether any of them
     * has run since the module was loaded, with checks or without. `visit` must not call the
     * driver. */
    void (*coverage)(CUmodule module, emulator_line_visitor *visit, void *data);

    /* The parts of `failure`. False unless that is a fault in queued work. */
    bool (*finding)(struct emulator_finding *finding);
};
