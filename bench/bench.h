/* A benchmark under way: the points to measure, and the experiments that show them. */
#pragma once

#include "bench/energy/meter.h"
#include "bench/machine.h"
#include "bench/peaks.h"
#include "bench/samples.h"

/* What is timed. */
struct setup {
    enum backend backend;
    int kernel; /* among the options'; 0 on the CPU */
    int order;
    int devices;
    int threads; /* of each device; 0 on the GPU */
    struct exchange_options exchange;
};

/* One measurement, however many experiments show it. Plain data, kept the same on every rank. */
struct point {
    struct setup setup;
    bool is_wanted; /* for its own sake, and not only for the model's rates */
    bool wants_energy;
    char skipped[512]; /* why it is not timed, or "" */

    struct samples samples; /* ns per cell of the whole grid and step; none until it is timed */
    long steps;             /* in each sample */
    struct int3 block;      /* of a GPU kernel's first pass, as it ran */
    struct peaks peaks;     /* zeros if it only communicates */
    struct energy_reading energy;
};

/* A point's place in an experiment. */
struct entry {
    enum experiment experiment;
    char *series;
    unsigned point;
};

/* How a solver did on a small grid. */
struct solver_check {
    const char *solver;
    struct setup setup;
    bool is_emulated;
    enum agreement {
        AGREEMENT_REFERENCE,
        AGREEMENT_BITS,
        AGREEMENT_ROUNDING,
        AGREEMENT_WRONG
    } agreement;
    char *reason; /* why it is wrong, or NULL */
};

struct bench {
    const struct bench_options *options;
    const struct baseline *baseline; /* NULL if there is none */
    struct ranks *ranks;
    const char *cpu_name, *simd_name; /* needed on rank 0 only */

    struct machine machine;
    GArray *points;  /* of struct point */
    GArray *entries; /* of struct entry, by experiment and series, with devices ascending */
    GArray *checks;  /* of struct solver_check; filled on rank 0 by whoever verifies the solvers */
};

static inline struct point *bench_point(const struct bench *bench, unsigned index)
{
    return &g_array_index(bench->points, struct point, index);
}

static inline const struct entry *bench_entry(const struct bench *bench, unsigned index)
{
    return &g_array_index(bench->entries, struct entry, index);
}

static inline const struct solver_check *bench_check(const struct bench *bench, unsigned index)
{
    return &g_array_index(bench->checks, struct solver_check, index);
}

static inline double setup_cells(const struct setup *setup)
{
    return (double)int3_product(setup->exchange.decomposition.cells);
}

static inline bool point_is_timed(const struct point *point)
{
    return point->samples.count > 0;
}

/* Keeps the first reason. */
void point_skip(struct point *point, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Whether the two run the same code on the same process grid, whatever their sizes and work. */
bool setup_runs_alike(const struct setup *a, const struct setup *b);

struct case_spec bench_case(const struct bench *bench, const struct setup *setup);
struct placement bench_placement(const struct bench *bench, const struct setup *setup);

/* "CPU", "GPU", or the file of a kernel. */
const char *bench_solver_name(const struct bench *bench, const struct setup *setup);

/* Why nothing is timed on a GPU, or NULL. */
const char *bench_no_gpu(const struct bench *bench);

/* Collective. Gives every rank rank 0's `count` points from `first` on. */
void bench_share(const struct bench *bench, struct point *first, unsigned count);

/* Safe on a zeroed bench; fits SCOPED. */
void bench_free(struct bench *bench);
