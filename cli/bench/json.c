#include "cli/base/output.h"
#include "cli/bench/record.h"
#include "cli/bench/report.h"
#include "cli/report/provenance.h"

static json_t *check_json(const struct solver_check *check)
{
    static const char *const AGREEMENTS[] = {"reference", "bit-identical", "within-rounding",
                                             "wrong"};
    const struct exchange_options *exchange = &check->setup.exchange;
    bool is_wrong = check->agreement == AGREEMENT_WRONG;
    const char *executor = check->is_emulated ? "emulated" : "hardware";
    return json_pack("{so ss* si so so sb ss ss so*}", "solver", output_string(check->solver),
                     "executor", check->setup.backend == BACKEND_GPU ? executor : NULL, "order",
                     check->setup.order, "cells", output_int3(exchange->decomposition.cells),
                     "decomposition", output_int3(exchange->decomposition.parts), "corners",
                     exchange->corners, "verdict", is_wrong ? "fail" : "pass", "agreement",
                     AGREEMENTS[check->agreement], "reason",
                     is_wrong ? output_string(check->reason) : NULL);
}

static json_t *rates_json(struct model_rates rates)
{
    /* json_real gives NULL for a rate that is not known. */
    return json_pack("{so? so? so?}", "compute_ns", json_real(rates.compute_ns), "network_gib",
                     json_real(rates.network_gib), "latency_us", json_real(rates.latency_us));
}

static json_t *baseline_json(const struct bench_result *result, const char *file)
{
    json_t *comparisons = json_array();
    for (unsigned i = 0; i < result->comparisons->len; i++) {
        struct record record =
            record_of_comparison(&g_array_index(result->comparisons, struct comparison, i));
        json_array_append_new(comparisons, record_json(&record));
    }
    const char *verdict = result->slower             ? "fail"
                          : result->comparisons->len ? "pass"
                                                     : "inconclusive";
    return json_pack("{so ss sf si si si so}", "file", output_string(file), "verdict", verdict,
                     "tolerance", result->bench->options->tolerance, "slower", result->slower,
                     "unclear", result->unclear, "uncompared", result->uncompared, "comparisons",
                     comparisons);
}

json_t *bench_json(const struct bench_report *report)
{
    const struct bench_result *result = report->result;
    const struct bench *bench = result->bench;
    json_t *command = json_array(), *checks = json_array(), *measurements = json_array();
    for (char **word = report->command; *word; word++)
        json_array_append_new(command, output_string(*word));
    for (unsigned i = 0; i < bench->checks->len; i++)
        json_array_append_new(checks, check_json(bench_check(bench, i)));
    for (unsigned i = 0; i < result->measurements->len; i++) {
        struct record record = record_of_measurement(measurement_at(result->measurements, i));
        json_array_append_new(measurements, record_json(&record));
    }
    const char *verdict = report->status == STATUS_PASS       ? "pass"
                          : report->status == STATUS_MISMATCH ? "fail"
                                                              : "incomplete";
    return json_pack(
        "{ss si ss so sO so ss ss* sb so so so so* so}", "format", RESULT_FORMAT, "version",
        RESULT_VERSION, "verdict", verdict, "command", command, "environment", report->environment,
        "case", provenance_case(&bench->options->spec), "backend",
        backend_word(bench->machine.backend), "no_gpu", bench_no_gpu(bench), "oversubscribed",
        bench->machine.oversubscribed, "rates", rates_json(result->rates), "verification", checks,
        "measurements", measurements, "baseline",
        result->comparisons ? baseline_json(result, report->baseline_file) : NULL, "summary",
        output_string(report->summary));
}
