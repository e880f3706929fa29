/* A benchmark's result for people, for programs and for spreadsheets. */
#pragma once

#include <jansson.h>

#include "bench/benchmark.h"
#include "cli/report/document.h"

#define RESULT_FORMAT "lockstep-bench"
enum { RESULT_VERSION = 1 };

/* A result, and what the command line knows beside it. */
struct bench_report {
    const struct bench_result *result;
    enum status status;
    const char *summary;
    char **command;
    const char *baseline_file;
    json_t *environment; /* as provenance_environment gives it */
};

struct document bench_document(const struct bench_report *report);

/* docs/bench.md lists the keys. */
json_t *bench_json(const struct bench_report *report);

/* One line for each measurement, after a line of the JSON's keys. Free it with g_free. */
char *bench_csv(const GArray *measurements);
