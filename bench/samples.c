#include "bench/samples.h"

#include <math.h>
#include <stdlib.h>

static int compare_values(const void *a, const void *b)
{
    double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

/* How many samples may be dropped from each end. The number that lie below the true median is
 * binomial, and the interval misses it on that side if no more than those dropped do. */
static int droppable(int count)
{
    double exactly = ldexp(1, -count), at_most = exactly;
    for (int dropped = 0;; dropped++) {
        exactly *= (double)(count - dropped) / (dropped + 1);
        at_most += exactly;
        if (at_most > 0.025)
            return dropped;
    }
}

struct estimate samples_estimate(const struct samples *samples)
{
    struct samples sorted = *samples;
    double *values = sorted.values;
    int last = sorted.count - 1, dropped = droppable(sorted.count);
    qsort(values, sorted.count, sizeof *values, compare_values);
    return (struct estimate){values[dropped], (values[last / 2] + values[(last + 1) / 2]) / 2,
                             values[last - dropped]};
}

double estimate_spread(struct estimate estimate)
{
    return (estimate.high - estimate.low) / 2 / estimate.median;
}

enum change estimate_change(struct estimate before, struct estimate after, double tolerance)
{
    double factor = 1 + tolerance;
    if (after.low > factor * before.high)
        return CHANGE_SLOWER;
    if (before.low > factor * after.high)
        return CHANGE_FASTER;
    return after.median > factor * before.median ? CHANGE_UNCLEAR : CHANGE_NONE;
}

const char *change_name(enum change change)
{
    static const char *const NAMES[] = {"same", "faster", "unclear", "slower"};
    return NAMES[change];
}
