/* What the command line asks `bench` to do. */
#pragma once

#include "verify/matrix/request.h"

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

struct bench_request {
    /* The options that mean what they do to `verify`. The case's grid is not used, and `counts` is
     * empty if the machine is to choose them. */
    struct request common;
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

MUST_USE struct error *bench_request_read(const struct arguments *arguments,
                                          struct bench_request *request);

/* Safe on a zeroed request; fits SCOPED. */
void bench_request_free(struct bench_request *request);

static inline const struct kernel_choice *bench_kernel(const struct bench_request *request,
                                                       int index)
{
    return &g_array_index(request->common.kernels, struct kernel_choice, index);
}

/* Whether it is anything but the built-in kernel, compiled as usual. */
static inline bool kernel_is_custom(const struct kernel_choice *kernel)
{
    return *kernel->path || *kernel->options;
}
