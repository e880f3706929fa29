/* A time in a result, be it this run's or a stored one. */
#pragma once

#include "bench/bench.h"

/* What was timed, and on what: all that it takes to set a time beside one of another run. */
struct subject {
    struct setup setup;
    enum precision precision;
    const char *processor;
    const char *kernel;  /* NULL on the CPU */
    enum mpi_path path;  /* on a GPU */
    const char *simd;    /* NULL on a GPU */
    bool oversubscribed; /* some ranks of the run shared a core or a GPU */
};

/* A point as an experiment shows it. */
struct measurement {
    enum experiment
        experiment; /* of a stored one: EXPERIMENT_RATES, or EXPERIMENTS for any other */
    struct subject subject;
    struct estimate ns; /* per cell of the whole grid and step; zeros if it was not timed */

    /* The rest is not read from a stored result. A figure is NaN if unknown or beside the point. */
    const char *series;
    const struct point *point;
    double bandwidth_share, arithmetic_share;
    double watts, joules_per_update;
    double model_ns, efficiency;
    double speedup, bandwidth_ratio, energy_ratio; /* of a GPU against the CPU */
    bool energy_ratio_is_estimate;
};

/* Of a GArray of them. */
static inline struct measurement *measurement_at(const GArray *measurements, unsigned index)
{
    return &g_array_index(measurements, struct measurement, index);
}

static inline bool measurement_is_timed(const struct measurement *measurement)
{
    return measurement->ns.median > 0;
}

static inline double measurement_step_seconds(const struct measurement *measurement)
{
    return 1e-9 * measurement->ns.median * setup_cells(&measurement->subject.setup);
}

struct subject subject_of(const struct bench *bench, const struct setup *setup);

/* A GArray with a measurement for each entry. They point into `bench`. */
GArray *measurements_work_out(const struct bench *bench);
