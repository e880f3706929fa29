#include "bench/measurement.h"

#include <math.h>

#include "bench/cost.h"
#include "bench/rates.h"

struct subject subject_of(const struct bench *bench, const struct setup *setup)
{
    bool is_gpu = setup->backend == BACKEND_GPU;
    return (struct subject){
        .setup = *setup,
        .precision = bench->options->spec.precision,
        .processor = is_gpu ? bench->ranks->device->name : bench->cpu_name,
        .kernel = is_gpu ? kernel_name(bench_kernel(bench->options, setup->kernel)) : NULL,
        .path = is_gpu ? bench->machine.path : MPI_PATH_STAGED,
        .simd = is_gpu ? NULL : bench->simd_name,
        .oversubscribed = bench->machine.oversubscribed,
    };
}

static void add_own_figures(struct measurement *it)
{
    const struct point *point = it->point;
    it->ns = samples_estimate(&point->samples);
    double updates = 1e9 / it->ns.median;
    if (point->peaks.bytes > 0) {
        int operations = cost_operations(point->setup.order, it->subject.precision);
        it->bandwidth_share = updates * cost_bytes(it->subject.precision) / point->peaks.bytes;
        it->arithmetic_share = updates * operations / point->peaks.operations;
    }
    if (it->experiment != EXPERIMENT_ENERGY)
        return;
    const struct energy_reading *energy = &point->energy;
    it->watts = energy->joules / energy->seconds;
    /* An estimate's window is a single sample, so its time comes from the median instead. */
    it->joules_per_update =
        energy->source == ENERGY_ESTIMATE
            ? it->watts * 1e-9 * it->ns.median
            : energy->joules / (setup_cells(&point->setup) * point->steps * energy->calls);
}

static bool is_rival(const struct measurement *it, const struct measurement *other)
{
    if (other->experiment != it->experiment || !measurement_is_timed(other))
        return false;
    if (experiment_is_scaling(it->experiment))
        return g_str_equal(it->series, other->series);
    const struct setup *mine = &it->subject.setup, *theirs = &other->subject.setup;
    return mine->backend == BACKEND_GPU && theirs->backend == BACKEND_CPU &&
           int3_equal(mine->exchange.decomposition.cells, theirs->exchange.decomposition.cells);
}

/* The fastest on the fewest devices: of the series in scaling, and else of the CPU on this grid. */
static const struct measurement *find_rival(const GArray *all, const struct measurement *it)
{
    const struct measurement *best = NULL;
    for (unsigned i = 0; i < all->len; i++) {
        const struct measurement *other = measurement_at(all, i);
        if (is_rival(it, other) &&
            (!best || (other->subject.setup.devices == best->subject.setup.devices &&
                       other->ns.median < best->ns.median)))
            best = other;
    }
    return best;
}

static void add_relative_figures(const GArray *all, struct measurement *it)
{
    const struct measurement *rival = find_rival(all, it);
    if (!rival)
        return;
    if (experiment_is_scaling(it->experiment)) {
        it->model_ns = rates_predict(all, &it->subject);
        if (it->subject.setup.exchange.work != WORK_COMMUNICATION)
            it->efficiency = rival->ns.median * rival->subject.setup.devices /
                             (it->ns.median * it->subject.setup.devices);
        return;
    }
    it->speedup = rival->ns.median / it->ns.median;
    it->bandwidth_ratio = it->point->peaks.bytes / rival->point->peaks.bytes;
    it->energy_ratio = rival->joules_per_update / it->joules_per_update;
    it->energy_ratio_is_estimate = rival->point->energy.source == ENERGY_ESTIMATE ||
                                   it->point->energy.source == ENERGY_ESTIMATE;
}

GArray *measurements_work_out(const struct bench *bench)
{
    GArray *all = g_array_new(false, false, sizeof(struct measurement));
    for (unsigned i = 0; i < bench->entries->len; i++) {
        const struct entry *entry = bench_entry(bench, i);
        const struct point *point = bench_point(bench, entry->point);
        struct measurement it = {entry->experiment, subject_of(bench, &point->setup),
                                 .series = entry->series, .point = point};
        it.bandwidth_share = it.arithmetic_share = it.watts = it.joules_per_update = NAN;
        it.model_ns = it.efficiency = it.speedup = it.bandwidth_ratio = it.energy_ratio = NAN;
        if (point_is_timed(point))
            add_own_figures(&it);
        g_array_append_val(all, it);
    }
    for (unsigned i = 0; i < all->len; i++) {
        if (measurement_is_timed(measurement_at(all, i)))
            add_relative_figures(all, measurement_at(all, i));
    }
    return all;
}
