#include "cli/bench/benchmark.h"

#include <string.h>

#include "bench/experiments.h"
#include "bench/measure.h"
#include "cli/base/output.h"
#include "cli/base/progress.h"
#include "cli/bench/baseline.h"
#include "cli/bench/precheck.h"
#include "cli/bench/report.h"
#include "cli/bench/result.h"
#include "cli/launch/stop.h"
#include "cli/report/provenance.h"
#include "cli/report/words.h"

static struct error *require_work(const struct bench *bench, const json_t *baseline)
{
    bool has_work = false;
    for (unsigned i = 0; i < bench->entries->len; i++) {
        const struct entry *entry = bench_entry(bench, i);
        has_work |=
            entry->experiment != EXPERIMENT_RATES && !*bench_point(bench, entry->point)->skipped;
    }
    if (!has_work)
        return error_input("nothing can be timed: %s", bench_point(bench, 0)->skipped);
    return baseline ? baseline_require_overlap(baseline, bench) : NULL;
}

static struct error *measure(struct bench *bench, struct point *point, const char *doing)
{
    int signal_number = stop_requested(bench->ranks->world);
    if (signal_number)
        return error_environment("stopped early: %s", g_strsignal(signal_number));
    const struct decomposition *decomposition = &point->setup.exchange.decomposition;
    g_autofree char *what = g_strdup_printf(
        "%s at order %d, on %dx%dx%d split %dx%dx%d", bench_solver_name(bench, &point->setup),
        point->setup.order, INT3_PARTS(decomposition->cells), INT3_PARTS(decomposition->parts));
    if (bench->ranks->rank == 0)
        progress_show("%s: %s", doing, what);
    struct error *error = measure_point(bench, point);
    return bench->ranks->rank == 0 ? error_at(error, "timing %s", what) : error;
}

/* A burst of other work can slow all the samples of a point, but seldom again later. */
static struct error *confirm_slowdown(struct bench *bench, const json_t *baseline,
                                      struct point *point)
{
    int is_slower = bench->ranks->rank == 0 && baseline_finds_slower(baseline, bench, point);
    MPI_Bcast(&is_slower, 1, MPI_INT, 0, bench->ranks->world);
    if (!is_slower)
        return NULL;
    struct point again = *point;
    TRY(measure(bench, &again, "slower, so again"));
    if (point_median(&again) < point_median(point))
        *point = again;
    return NULL;
}

static struct error *measure_all(struct bench *bench, const json_t *baseline)
{
    unsigned count = bench->points->len;
    for (unsigned i = 0; i < count; i++) {
        g_autofree char *doing = g_strdup_printf("%u of %u", i + 1, count);
        if (!*bench_point(bench, i)->skipped)
            TRY(measure(bench, bench_point(bench, i), doing));
    }
    for (unsigned i = 0; baseline && i < count; i++)
        TRY(confirm_slowdown(bench, baseline, bench_point(bench, i)));
    return NULL;
}

/* The outcome of a benchmark that ran to its end. */
static struct error *judge(const struct bench *bench, const json_t *compared)
{
    if (precheck_failed(bench))
        return error_new(STATUS_MISMATCH, "a solver is wrong, and was not timed; lockstep verify "
                                          "tells more");
    if (number_at(compared, "slower") > 0)
        return error_new(STATUS_MISMATCH, "%.0f of %zu measurements slower than the baseline",
                         number_at(compared, "slower"),
                         json_array_size(json_object_get(compared, "comparisons")));
    if (compared && !has_passed(compared))
        return error_input("nothing could be compared with the baseline");
    return NULL;
}

static char *describe_pass(const struct bench *bench, const json_t *compared)
{
    unsigned timed = 0;
    for (unsigned i = 0; i < bench->points->len; i++)
        timed += point_is_timed(bench_point(bench, i));
    GString *text = g_string_new(NULL);
    g_string_printf(text, "PASS: %u verified and timed, %u skipped", timed,
                    bench->points->len - timed);
    if (compared)
        g_string_append_printf(text,
                               "; %zu compared with the baseline, none slower beyond the noise",
                               json_array_size(json_object_get(compared, "comparisons")));
    if (number_at(compared, "unclear") > 0)
        g_string_append_printf(text, ", but %.0f too noisy to tell; raise --samples and --seconds",
                               number_at(compared, "unclear"));
    return g_string_free(text, false);
}

static void set_verdict(json_t *result, const struct bench *bench, const struct error *outcome)
{
    bool failed = outcome && outcome->status == STATUS_MISMATCH;
    const char *verdict = !outcome ? "pass" : failed ? "fail" : "incomplete";
    g_autofree char *summary =
        outcome ? g_strdup_printf("%s: %s", failed ? "FAIL" : "INCOMPLETE", outcome->message)
                : describe_pass(bench, json_object_get(result, "baseline"));
    json_object_set_new(result, "verdict", json_string(verdict));
    json_object_set_new(result, "summary", output_string(summary));
}

static struct error *write_reports(const struct arguments *arguments, const json_t *result)
{
    SCOPED(document_free) struct document document = bench_document(result);
    g_autofree char *text = document_as_text(&document), *page = document_as_html(&document);
    g_autofree char *markdown = document_as_markdown(&document), *table = bench_csv(result);
    fputs(text, output_stream(arguments));
    struct error *error = output_json(arguments, result);
    error = error_first(error, output_write(arguments, "csv", table));
    error = error_first(error, output_write(arguments, "markdown", markdown));
    return error_first(error, output_write(arguments, "html", page));
}

/* Takes over `interruption`. */
static struct error *conclude(struct bench *bench, const json_t *baseline,
                              struct error *interruption)
{
    for (unsigned i = 0; i < bench->points->len; i++) {
        if (!point_is_timed(bench_point(bench, i)))
            point_skip(bench_point(bench, i), "the benchmark ended early");
    }
    json_auto_t *result = result_create(bench);
    if (baseline)
        json_object_set_new(result, "baseline", baseline_compare(baseline, bench));
    struct error *outcome = interruption;
    if (!outcome)
        outcome = judge(bench, json_object_get(result, "baseline"));
    set_verdict(result, bench, outcome);
    /* The report has said it. */
    if (outcome && !interruption)
        *outcome->message = '\0';
    return error_first(write_reports(bench->arguments, result), outcome);
}

static struct error *prepare(struct bench *bench, const json_t *baseline)
{
    struct ranks *ranks = bench->ranks;
    TRY(machine_survey(ranks, bench->options, &bench->machine));
    if (ranks->rank == 0)
        bench->environment = provenance_environment(ranks->device);
    experiments_schedule(bench);
    TRY(measure_check_memory(bench));
    TRY(error_agree(ranks->world, ranks->rank == 0 ? require_work(bench, baseline) : NULL));
    return precheck_run(bench);
}

struct error *benchmark_run(struct ranks *ranks, const struct arguments *arguments,
                            const struct bench_options *options, const json_t *baseline)
{
    SCOPED(bench_free)
    struct bench bench = {.arguments = arguments, .options = options, .ranks = ranks};
    struct error *error = prepare(&bench, baseline);
    bool is_prepared = !error;
    if (is_prepared)
        error = measure_all(&bench, baseline);
    progress_clear();
    return is_prepared && ranks->rank == 0 ? conclude(&bench, baseline, error) : error;
}
