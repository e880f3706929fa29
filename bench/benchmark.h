/* A whole benchmark: prepare it, verify the solvers that it would time, time them, and conclude. */
#pragma once

#include "bench/baseline.h"
#include "bench/plan/model.h"

/* Collective. Surveys the ranks and lists the points. Fails if none of them can be timed. */
MUST_USE struct error *benchmark_prepare(struct bench *bench);

/* Called on every rank before a point is timed; an error, the same on all, ends the benchmark. */
typedef struct error *benchmark_observer(const struct bench *bench, const char *doing);

/* Collective. Times each point, and once more if it is slower than the baseline. After a failure,
 * what was measured until then can still be concluded. */
MUST_USE struct error *benchmark_time(struct bench *bench, benchmark_observer *observer);

enum bench_verdict {
    BENCH_PASS,
    BENCH_WRONG,            /* a solver failed its check */
    BENCH_SLOWER,           /* than the baseline */
    BENCH_NOTHING_COMPARED, /* although there is a baseline */
};

struct bench_result {
    const struct bench *bench;
    enum bench_verdict verdict;
    GArray *measurements;
    struct model_rates rates; /* of the first kernel, at the case's order */
    unsigned timed;           /* of the bench's points */
    GArray *comparisons;      /* of struct comparison; NULL without a baseline */
    int slower, unclear, uncompared;
};

/* On rank 0. The result points into `bench`. */
struct bench_result benchmark_conclude(struct bench *bench);

/* Fits SCOPED. */
void bench_result_free(struct bench_result *result);
