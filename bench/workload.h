/* Timing work that several ranks do together. */
#pragma once

#include <mpi.h>

#include "bench/samples.h"
#include "core/base/error.h"

struct workload {
    MPI_Comm comm;
    /* Does the work `repeats` times, and returns when it is done. */
    struct error *(*run)(void *context, long repeats);
    void *context;
};

/* Collective. The seconds from a common start until the last rank has finished. */
MUST_USE struct error *workload_time(const struct workload *workload, long repeats,
                                     double *seconds);

/* Collective. Warms up, finds the `repeats` that take about `seconds`, and takes `count` samples of
 * them, as seconds per repeat. The same on every rank. */
MUST_USE struct error *workload_sample(const struct workload *workload, int count, double seconds,
                                       struct samples *samples, long *repeats);

/* Collective. The seconds per repeat of the fastest of a few samples of about `seconds`. */
MUST_USE struct error *workload_best(const struct workload *workload, double seconds, double *best);
