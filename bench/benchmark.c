#include "bench/benchmark.h"

#include "bench/experiments.h"
#include "bench/measure.h"
#include "bench/rates.h"

struct error *benchmark_prepare(struct bench *bench)
{
    machine_survey(bench->ranks, bench->options, &bench->machine);
    experiments_schedule(bench);
    TRY(measure_check_memory(bench));
    for (unsigned i = 0; i < bench->points->len; i++) {
        if (bench_point(bench, i)->is_wanted && !*bench_point(bench, i)->skipped)
            return NULL;
    }
    return error_input("nothing can be timed: %s", bench_point(bench, 0)->skipped);
}

static struct error *measure(struct bench *bench, struct point *point, const char *turn,
                             benchmark_observer *observer)
{
    const struct decomposition *decomposition = &point->setup.exchange.decomposition;
    g_autofree char *what = g_strdup_printf(
        "%s at order %d, on %dx%dx%d split %dx%dx%d", bench_solver_name(bench, &point->setup),
        point->setup.order, INT3_PARTS(decomposition->cells), INT3_PARTS(decomposition->parts));
    g_autofree char *doing = g_strdup_printf("%s: %s", turn, what);
    TRY(observer(bench, doing));
    struct error *error = measure_point(bench, point);
    return bench->ranks->rank == 0 ? error_at(error, "timing %s", what) : error;
}

/* A burst of other work can slow all the samples of a point, but seldom again later. */
static struct error *confirm_slowdown(struct bench *bench, struct point *point,
                                      benchmark_observer *observer)
{
    int is_slower = bench->ranks->rank == 0 && point->is_wanted &&
                    baseline_compare(bench->baseline, bench, point).change == CHANGE_SLOWER;
    MPI_Bcast(&is_slower, 1, MPI_INT, 0, bench->ranks->world);
    if (!is_slower)
        return NULL;
    struct point again = *point;
    TRY(measure(bench, &again, "slower, so again", observer));
    if (samples_estimate(&again.samples).median < samples_estimate(&point->samples).median)
        *point = again;
    return NULL;
}

struct error *benchmark_time(struct bench *bench, benchmark_observer *observer)
{
    unsigned count = bench->points->len;
    for (unsigned i = 0; i < count; i++) {
        g_autofree char *turn = g_strdup_printf("%u of %u", i + 1, count);
        if (!*bench_point(bench, i)->skipped)
            TRY(measure(bench, bench_point(bench, i), turn, observer));
    }
    for (unsigned i = 0; bench->baseline && i < count; i++)
        TRY(confirm_slowdown(bench, bench_point(bench, i), observer));
    return NULL;
}

static void compare(const struct bench *bench, struct bench_result *result)
{
    result->comparisons = g_array_new(false, false, sizeof(struct comparison));
    for (unsigned i = 0; i < bench->points->len; i++) {
        const struct point *point = bench_point(bench, i);
        if (!point->is_wanted)
            continue;
        struct comparison comparison = baseline_compare(bench->baseline, bench, point);
        if (point_is_timed(point) && is_comparable(&comparison))
            g_array_append_val(result->comparisons, comparison);
        else
            result->uncompared++;
        result->slower += comparison.change == CHANGE_SLOWER;
        result->unclear += comparison.change == CHANGE_UNCLEAR;
    }
}

static enum bench_verdict judge(const struct bench_result *result)
{
    for (unsigned i = 0; i < result->bench->checks->len; i++) {
        if (bench_check(result->bench, i)->agreement == AGREEMENT_WRONG)
            return BENCH_WRONG;
    }
    if (result->comparisons && result->comparisons->len == 0)
        return BENCH_NOTHING_COMPARED;
    return result->slower ? BENCH_SLOWER : BENCH_PASS;
}

struct bench_result benchmark_conclude(struct bench *bench)
{
    struct bench_result result = {.bench = bench};
    for (unsigned i = 0; i < bench->points->len; i++) {
        if (point_is_timed(bench_point(bench, i)))
            result.timed++;
        else
            point_skip(bench_point(bench, i), "the benchmark ended early");
    }
    result.measurements = measurements_work_out(bench);
    struct setup usual = experiments_usual_setup(bench);
    struct subject device = subject_of(bench, &usual);
    result.rates = rates_measured(result.measurements, &device);
    if (bench->baseline)
        compare(bench, &result);
    result.verdict = judge(&result);
    return result;
}

void bench_result_free(struct bench_result *result)
{
    g_clear_pointer(&result->measurements, g_array_unref);
    g_clear_pointer(&result->comparisons, g_array_unref);
}
