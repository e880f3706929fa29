#include "gpu/timing.h"

#include <stdlib.h>

#include "core/base/clock.h"

static int shorter_first(const void *a, const void *b)
{
    double difference = *(const double *)a - *(const double *)b;
    return (difference > 0) - (difference < 0);
}

struct error *timing_measure(struct solver *solver, double dt, int steps, struct timing *timing)
{
    g_autofree double *seconds = g_new(double, steps);
    TRY(solver_step(solver, dt));
    for (int step = 0; step < steps; step++) {
        double start = clock_seconds();
        TRY(solver_step(solver, dt));
        seconds[step] = clock_seconds() - start;
    }
    qsort(seconds, steps, sizeof *seconds, shorter_first);
    double median = (seconds[(steps - 1) / 2] + seconds[steps / 2]) / 2;
    *timing = (struct timing){steps, seconds[0], median, seconds[steps - 1]};
    return NULL;
}
