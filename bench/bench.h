/* A benchmark under way: the points to measure, and the experiments that show them. */
#pragma once

#include <jansson.h>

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

struct bench {
    const struct arguments *arguments;
    const struct bench_options *options;
    struct ranks *ranks;
    struct machine machine;
    GArray *points;       /* of struct point */
    GArray *entries;      /* of struct entry, by experiment and series, with devices ascending */
    json_t *environment;  /* on rank 0, as provenance_environment gives it */
    json_t *verification; /* on rank 0, the array of docs/bench.md */
};

static inline struct point *bench_point(const struct bench *bench, unsigned index)
{
    return &g_array_index(bench->points, struct point, index);
}

static inline const struct entry *bench_entry(const struct bench *bench, unsigned index)
{
    return &g_array_index(bench->entries, struct entry, index);
}

static inline double point_cells(const struct point *point)
{
    return (double)int3_product(point->setup.exchange.decomposition.cells);
}

static inline bool point_is_timed(const struct point *point)
{
    return point->samples.count > 0;
}

static inline double point_median(const struct point *point)
{
    return samples_estimate(&point->samples).median;
}

/* Keeps the first reason. */
void point_skip(struct point *point, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Whether the two run the same code on the same process grid, whatever their sizes and work. */
bool setup_runs_alike(const struct setup *a, const struct setup *b);

struct case_spec bench_case(const struct bench *bench, const struct setup *setup);
struct placement bench_placement(const struct bench *bench, const struct setup *setup);

/* "CPU", "GPU", or the file of a kernel. */
const char *bench_solver_name(const struct bench *bench, const struct setup *setup);

/* Collective. Gives every rank rank 0's `count` points from `first` on. */
void bench_share(const struct bench *bench, struct point *first, unsigned count);

/* Safe on a zeroed bench; fits SCOPED. */
void bench_free(struct bench *bench);
