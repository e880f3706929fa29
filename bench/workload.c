#include "bench/workload.h"

#include <math.h>

#include "core/base/clock.h"
#include "core/mesh/collective.h"

struct error *workload_time(const struct workload *workload, long repeats, double *seconds)
{
    MPI_Barrier(workload->comm);
    double start = clock_seconds();
    struct error *error = workload->run(workload->context, repeats);
    *seconds = clock_seconds() - start;
    TRY(error_agree(workload->comm, error));
    MPI_Allreduce(MPI_IN_PLACE, seconds, 1, MPI_DOUBLE, MPI_MAX, workload->comm);
    return NULL;
}

/* The first repeat pays for page faults and connections, so it cannot set the pace. */
static struct error *warm_up(const struct workload *workload, double seconds, long *repeats)
{
    double taken = 0;
    TRY(workload_time(workload, 1, &taken));
    for (long tried = 1;; tried *= 2) {
        TRY(workload_time(workload, tried, &taken));
        if (taken >= seconds / 2) {
            *repeats = lround(fmax(1, ceil((double)tried * seconds / taken)));
            return NULL;
        }
    }
}

struct error *workload_sample(const struct workload *workload, int count, double seconds,
                              struct samples *samples, long *repeats)
{
    TRY(warm_up(workload, seconds, repeats));
    for (samples->count = count;;) {
        for (int i = 0; i < count; i++) {
            TRY(workload_time(workload, *repeats, &samples->values[i]));
            samples->values[i] /= (double)*repeats;
        }
        /* A disturbed warm-up leaves samples so short that they measure their own start. */
        double each = samples_estimate(samples).median;
        if (each * (double)*repeats >= seconds / 2)
            return NULL;
        *repeats = lround(ceil(seconds / each));
    }
}

struct error *workload_best(const struct workload *workload, double seconds, double *best)
{
    struct samples samples = {0};
    long repeats = 0;
    TRY(workload_sample(workload, MIN_SAMPLES, seconds, &samples, &repeats));
    *best = INFINITY;
    for (int i = 0; i < samples.count; i++)
        *best = fmin(*best, samples.values[i]);
    return NULL;
}
