#include "cli/bench/result.h"

#include <math.h>

#include "bench/cost.h"
#include "bench/rates.h"
#include "cli/base/output.h"
#include "cli/report/provenance.h"

/* What is not known is null. */
static void set_number(json_t *object, const char *key, double value)
{
    json_object_set_new(object, key, isfinite(value) ? json_real(value) : json_null());
}

json_t *result_describe_setup(const struct bench *bench, const struct setup *setup)
{
    static const char *const WORK[] = {"both", "computation", "communication"};
    const struct decomposition *decomposition = &setup->exchange.decomposition;
    bool is_gpu = setup->backend == BACKEND_GPU;
    const char *kernel = kernel_name(bench_kernel(bench->options, setup->kernel));
    return json_pack(
        "{ss sO so* so si ss si si so ss ss* ss sb}", "backend", is_gpu ? "gpu" : "cpu",
        "processor", json_object_get(bench->environment, is_gpu ? "device" : "cpu"), "kernel",
        is_gpu ? output_string(kernel) : NULL, "cells", output_int3(decomposition->cells), "order",
        setup->order, "precision", precision_name(bench->options->spec.precision), "devices",
        setup->devices, "threads", setup->threads, "decomposition",
        output_int3(decomposition->parts), "mapping", mapping_name(decomposition->mapping), "mpi",
        is_gpu ? mpi_path_name(bench->machine.path) : NULL, "work", WORK[setup->exchange.work],
        "corners", setup->exchange.corners);
}

static void add_times(json_t *measurement, const struct point *point)
{
    struct estimate ns = samples_estimate(&point->samples);
    set_number(measurement, "ns_per_cell", ns.median);
    set_number(measurement, "ns_low", ns.low);
    set_number(measurement, "ns_high", ns.high);
    set_number(measurement, "spread", estimate_spread(ns));
    set_number(measurement, "step_ms", 1e-6 * ns.median * point_cells(point));
    json_t *samples = json_array();
    for (int i = 0; i < point->samples.count; i++)
        json_array_append_new(samples, json_real(point->samples.values[i]));
    json_object_set_new(measurement, "samples", samples);
    json_object_set_new(measurement, "steps_per_sample", json_integer(point->steps));
    if (point->setup.backend == BACKEND_GPU)
        json_object_set_new(measurement, "block", output_int3(point->block));
}

static void add_shares(json_t *measurement, const struct point *point, enum precision precision)
{
    if (point->peaks.bytes == 0)
        return;
    double updates = 1e9 / point_median(point);
    int bytes = cost_bytes(precision), operations = cost_operations(point->setup.order, precision);
    json_object_set_new(measurement, "bytes_per_cell", json_integer(bytes));
    json_object_set_new(measurement, "operations_per_cell", json_integer(operations));
    set_number(measurement, "peak_bytes_per_second", point->peaks.bytes);
    set_number(measurement, "peak_operations_per_second", point->peaks.operations);
    set_number(measurement, "bandwidth_share", updates * bytes / point->peaks.bytes);
    set_number(measurement, "arithmetic_share", updates * operations / point->peaks.operations);
}

/* An estimate's window is a single sample, so its time comes from the median instead. */
static double joules_per_update(const struct point *point)
{
    const struct energy_reading *energy = &point->energy;
    if (energy->source == ENERGY_ESTIMATE)
        return energy->joules / energy->seconds * 1e-9 * point_median(point);
    return energy->joules / (point_cells(point) * point->steps * energy->calls);
}

static void add_energy(json_t *measurement, const struct point *point)
{
    const struct energy_reading *energy = &point->energy;
    json_object_update_new(
        measurement, json_pack("{ss si so*}", "energy_source", energy_source_name(energy->source),
                               "energy_units", energy->units, "no_counter",
                               *energy->reason ? output_string(energy->reason) : NULL));
    set_number(measurement, "watts", energy->joules / energy->seconds);
    set_number(measurement, "joules_per_update", joules_per_update(point));
    set_number(measurement, "updates_per_second_per_watt", 1 / joules_per_update(point));
}

/* The fastest of an experiment's timed points that `qualifies` beside the entry's own, or NULL. */
static const struct point *find_rival(const struct bench *bench, const struct entry *entry,
                                      bool (*qualifies)(const struct bench *, const struct entry *,
                                                        const struct entry *))
{
    const struct point *best = NULL;
    for (unsigned i = 0; i < bench->entries->len; i++) {
        const struct entry *other = bench_entry(bench, i);
        const struct point *point = bench_point(bench, other->point);
        if (other->experiment != entry->experiment || !point_is_timed(point) ||
            !qualifies(bench, entry, other))
            continue;
        if (!best || (point->setup.devices == best->setup.devices &&
                      point_median(point) < point_median(best)))
            best = point;
    }
    return best;
}

static bool is_in_series(const struct bench *bench, const struct entry *entry,
                         const struct entry *other)
{
    (void)bench;
    return g_str_equal(entry->series, other->series);
}

static bool is_cpu_on_grid(const struct bench *bench, const struct entry *entry,
                           const struct entry *other)
{
    const struct setup *mine = &bench_point(bench, entry->point)->setup,
                       *theirs = &bench_point(bench, other->point)->setup;
    return theirs->backend == BACKEND_CPU &&
           int3_equal(mine->exchange.decomposition.cells, theirs->exchange.decomposition.cells);
}

static void add_scaling(const struct bench *bench, const struct entry *entry, json_t *measurement)
{
    const struct point *point = bench_point(bench, entry->point);
    set_number(measurement, "model_ns_per_cell", rates_predict(bench, point));
    const struct point *fewest = find_rival(bench, entry, is_in_series);
    if (point->setup.exchange.work != WORK_COMMUNICATION)
        set_number(measurement, "efficiency",
                   point_median(fewest) * fewest->setup.devices /
                       (point_median(point) * point->setup.devices));
}

static void add_against_cpu(const struct bench *bench, const struct entry *entry,
                            json_t *measurement)
{
    const struct point *gpu = bench_point(bench, entry->point);
    const struct point *cpu = find_rival(bench, entry, is_cpu_on_grid);
    if (gpu->setup.backend != BACKEND_GPU || !cpu)
        return;
    set_number(measurement, "speedup", point_median(cpu) / point_median(gpu));
    set_number(measurement, "bandwidth_ratio", gpu->peaks.bytes / cpu->peaks.bytes);
    if (entry->experiment != EXPERIMENT_ENERGY)
        return;
    set_number(measurement, "energy_ratio", joules_per_update(cpu) / joules_per_update(gpu));
    json_object_set_new(measurement, "energy_ratio_is_estimate",
                        json_boolean(cpu->energy.source == ENERGY_ESTIMATE ||
                                     gpu->energy.source == ENERGY_ESTIMATE));
}

static json_t *describe_entry(const struct bench *bench, const struct entry *entry)
{
    const struct point *point = bench_point(bench, entry->point);
    json_t *measurement = json_pack("{ss so}", "experiment", experiment_name(entry->experiment),
                                    "series", output_string(entry->series));
    json_object_update_new(measurement, result_describe_setup(bench, &point->setup));
    if (!point_is_timed(point)) {
        json_object_set_new(measurement, "skipped", output_string(point->skipped));
        return measurement;
    }
    add_times(measurement, point);
    add_shares(measurement, point, bench->options->spec.precision);
    if (entry->experiment == EXPERIMENT_ENERGY)
        add_energy(measurement, point);
    if (entry->experiment == EXPERIMENT_SPEEDUP || entry->experiment == EXPERIMENT_ENERGY)
        add_against_cpu(bench, entry, measurement);
    else if (entry->experiment != EXPERIMENT_RATES)
        add_scaling(bench, entry, measurement);
    return measurement;
}

/* Those of the first kernel, at the case's order. */
static json_t *describe_rates(const struct bench *bench)
{
    const struct machine *machine = &bench->machine;
    struct setup device = {.backend = machine->backend,
                           .order = bench->options->spec.order,
                           .threads = machine->backend == BACKEND_CPU ? machine->threads : 0};
    struct model_rates rates = rates_measured(bench, &device);
    json_t *object = json_object();
    set_number(object, "compute_ns", rates.compute_ns);
    set_number(object, "network_gib", rates.network_gib);
    set_number(object, "latency_us", rates.latency_us);
    return object;
}

json_t *result_create(const struct bench *bench)
{
    const struct bench_options *options = bench->options;
    json_t *measurements = json_array();
    for (unsigned i = 0; i < bench->entries->len; i++)
        json_array_append_new(measurements, describe_entry(bench, bench_entry(bench, i)));
    json_t *command = json_array();
    for (char **word = bench->arguments->argv; *word; word++)
        json_array_append_new(command, output_string(*word));
    g_autofree char *no_gpu = machine_explain_no_gpu(&bench->machine, bench->ranks->device);
    return json_pack("{ss si sn so sO so ss so* sb so sO so}", "format", RESULT_FORMAT, "version",
                     RESULT_VERSION, "verdict", "command", command, "environment",
                     bench->environment, "case", provenance_case(&options->spec), "backend",
                     no_gpu ? "cpu" : "gpu", "no_gpu", no_gpu ? output_string(no_gpu) : NULL,
                     "oversubscribed",
                     bench->machine.ranks > bench->machine.capacity[bench->machine.backend] &&
                         bench->options->oversubscribe,
                     "rates", describe_rates(bench), "verification", bench->verification,
                     "measurements", measurements);
}
