/* What a benchmark is to measure. */
#pragma once

#include "ranks/placement.h"

enum experiment {
    EXPERIMENT_STRONG,
    EXPERIMENT_OVERLAP,
    EXPERIMENT_WEAK,
    EXPERIMENT_ORDER,
    EXPERIMENT_SPEEDUP,
    EXPERIMENT_ENERGY,
    /* Not asked for by name: what the model's rates are fitted to. */
    EXPERIMENT_RATES,
    EXPERIMENTS,
};

/* "strong", "overlap", "weak", "order", "speedup", "energy" or "rates". */
const char *experiment_name(enum experiment experiment);

static inline bool experiment_is_scaling(enum experiment experiment)
{
    return experiment <= EXPERIMENT_ORDER;
}

struct bench_options {
    struct case_spec spec; /* its grid is not used */
    GArray *counts;        /* of int: the devices, ascending; empty if the machine is to choose */
    GArray *kernels;       /* of struct kernel_choice, each file once */
    struct division division;
    enum executor executor;
    enum mpi_wish mpi;
    bool corners;
    bool wanted[EXPERIMENTS];
    bool cpu_only;
    bool full;          /* the paper's sizes */
    bool oversubscribe; /* ranks may share a core or a GPU */
    GArray *grids;      /* of struct int3; empty for the default ones */
    int samples;
    double seconds;      /* that the samples of one measurement should take together */
    double tolerance;    /* of a comparison with a baseline; 0.05 is 5 % */
    double tdp_watts[2]; /* by enum backend; 0 if not stated */
};

static inline const struct kernel_choice *bench_kernel(const struct bench_options *options,
                                                       int index)
{
    return &g_array_index(options->kernels, struct kernel_choice, index);
}

/* Whether it is anything but the built-in kernel, compiled as usual. */
static inline bool kernel_is_custom(const struct kernel_choice *kernel)
{
    return *kernel->path || *kernel->options;
}
