#include "bench/rates.h"

#include <math.h>

#include "core/base/memory.h"

void rates_fit_network(struct traffic_time large, struct traffic_time small,
                       struct model_rates *rates)
{
    if (!(large.bytes > small.bytes && large.seconds > small.seconds && large.messages > 0))
        return;
    /* Both are on one process grid, so they send equally many messages. */
    double per_byte = (large.seconds - small.seconds) / (large.bytes - small.bytes);
    double waiting = fmax(0, small.seconds - per_byte * small.bytes);
    rates->latency_us = 1e6 * waiting / large.messages;
    rates->network_gib = large.bytes / (large.seconds - waiting) / GIB;
}

static struct model_prediction predict(const struct bench *bench, const struct setup *setup,
                                       struct model_rates rates)
{
    struct model_scheme scheme = {setup->order / 2, bench->options->spec.precision,
                                  setup->exchange.corners};
    return model_predict(&setup->exchange.decomposition, scheme, rates);
}

static struct traffic_time traffic_of(const struct bench *bench, const struct point *point)
{
    struct model_prediction step = predict(bench, &point->setup, MODEL_PAPER_RATES);
    double cell_bytes = model_bytes_per_cell(bench->options->spec.precision);
    return (struct traffic_time){(double)step.exchanged_cells * cell_bytes, step.messages,
                                 1e-9 * point_median(point) * point_cells(point)};
}

static bool is_same_device(const struct setup *a, const struct setup *b)
{
    return a->backend == b->backend && a->kernel == b->kernel && a->threads == b->threads;
}

/* Of the largest grid that one device has run. */
static double compute_ns(const struct bench *bench, const struct setup *setup)
{
    const struct point *largest = NULL;
    for (unsigned i = 0; i < bench->points->len; i++) {
        const struct point *point = bench_point(bench, i);
        if (point_is_timed(point) && is_same_device(&point->setup, setup) &&
            point->setup.order == setup->order && point->setup.devices == 1 &&
            point->setup.exchange.work == WORK_ALL &&
            (!largest || point_cells(point) > point_cells(largest)))
            largest = point;
    }
    return largest ? point_median(largest) : NAN;
}

struct model_rates rates_measured(const struct bench *bench, const struct setup *setup)
{
    struct model_rates rates = {compute_ns(bench, setup), NAN, NAN, 0};
    /* The last two of these entries are the large and the small messages. */
    const struct point *large = NULL, *small = NULL;
    for (unsigned i = 0; i < bench->entries->len; i++) {
        const struct point *point = bench_point(bench, bench_entry(bench, i)->point);
        if (bench_entry(bench, i)->experiment == EXPERIMENT_RATES &&
            is_same_device(&point->setup, setup) && point->setup.devices > 1) {
            large = small;
            small = point;
        }
    }
    if (large && point_is_timed(large) && point_is_timed(small))
        rates_fit_network(traffic_of(bench, large), traffic_of(bench, small), &rates);
    return rates;
}

double rates_predict(const struct bench *bench, const struct point *point)
{
    const struct setup *setup = &point->setup;
    struct model_rates rates = rates_measured(bench, setup);
    struct model_prediction step = predict(bench, setup, rates);
    double network = step.exchanged_cells ? step.network_seconds : 0;
    double seconds = isnan(step.compute_seconds + network) ? NAN : step.step_seconds;
    if (setup->exchange.work != WORK_ALL)
        seconds = setup->exchange.work == WORK_COMPUTATION ? step.compute_seconds : network;
    return seconds > 0 ? 1e9 * seconds / point_cells(point) : NAN;
}
