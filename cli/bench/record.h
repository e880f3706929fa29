/* A measurement or a comparison as named values, which is what JSON, CSV and tables show. */
#pragma once

#include <jansson.h>

#include "bench/baseline.h"
#include "cli/report/document.h"

/* As they are spelt and ordered in JSON; docs/bench.md explains them. The last two are not in a
 * measurement's JSON, which has them once for the whole result. */
/* clang-format off */
#define RECORD_KEYS(X) \
    X(experiment) X(series) X(backend) X(processor) X(kernel) X(cells) X(order) X(precision) \
    X(devices) X(threads) X(decomposition) X(mapping) X(mpi) X(work) X(corners) X(skipped) \
    X(baseline_ns_per_cell) X(ns_per_cell) X(ns_low) X(ns_high) X(spread) X(step_ms) X(samples) \
    X(steps_per_sample) X(block) X(bytes_per_cell) X(operations_per_cell) \
    X(peak_bytes_per_second) X(peak_operations_per_second) X(bandwidth_share) X(arithmetic_share) \
    X(energy_source) X(energy_units) X(no_counter) X(watts) X(joules_per_update) \
    X(updates_per_second_per_watt) X(speedup) X(bandwidth_ratio) X(energy_ratio) \
    X(energy_ratio_is_estimate) X(model_ns_per_cell) X(efficiency) X(ratio) X(limit) X(change) \
    X(baseline_had) X(simd) X(oversubscribed)
/* clang-format on */

#define AS_ENUMERATOR(name) KEY_##name,
enum key { RECORD_KEYS(AS_ENUMERATOR) KEYS };

const char *key_name(enum key key);

struct value {
    enum {
        VALUE_ABSENT,
        VALUE_TEXT,
        VALUE_SHAPE,
        VALUE_WHOLE,
        VALUE_REAL,
        VALUE_FLAG,
        VALUE_SAMPLES
    } kind;
    double number; /* also of a flag; not finite if unknown */
    const char *text;
    struct int3 shape;
    const struct samples *samples;
    bool is_bad;
};

struct record {
    struct value of[KEYS];
};

/* Both point into what they are made of. */
struct record record_of_measurement(const struct measurement *measurement);
struct record record_of_comparison(const struct comparison *comparison);

json_t *record_json(const struct record *record);

/* A trait's key and value, such as `order 6`; the key only if `named`. Free it with g_free. */
char *trait_describe(const struct subject *subject, enum trait trait, bool named);

/* "cpu" or "gpu". */
const char *backend_word(enum backend backend);

struct column {
    const char *title;
    enum key key;
    double unit; /* of a number; 0 for 1 */
};

#define PERCENT 0.01

/* Adds a table of a GArray of records, unless that is empty. `columns` ends with a zeroed entry;
 * those that no record has a value for are left out. */
void records_tabulate(struct document *document, const struct column *columns,
                      const GArray *records);
