#include "cli/bench/baseline.h"

#include <errno.h>
#include <string.h>

#include "cli/base/output.h"
#include "cli/bench/result.h"
#include "cli/report/words.h"

enum { MAX_BYTES = 64 << 20 };

/* Measurements are alike if these are equal. The kernel, the mapping and the MPI path are what one
 * changes to see the effect. */
static const char *const IDENTITY[] = {"backend", "processor",     "precision", "order", "cells",
                                       "devices", "decomposition", "threads",   "work",  "corners"};
enum { IDENTITY_KEYS = G_N_ELEMENTS(IDENTITY) };

static bool read_samples(const json_t *measurement, struct samples *samples)
{
    const json_t *values = json_object_get(measurement, "samples");
    if (json_array_size(values) < MIN_SAMPLES || json_array_size(values) > MAX_SAMPLES)
        return false;
    samples->count = (int)json_array_size(values);
    for (int i = 0; i < samples->count; i++) {
        samples->values[i] = json_number_value(json_array_get(values, i));
        if (!(samples->values[i] > 1e-30 && samples->values[i] < 1e30))
            return false;
    }
    return true;
}

static bool was_skipped(const json_t *measurement)
{
    return json_object_get(measurement, "skipped");
}

static struct error *check_measurements(const json_t *measurements)
{
    size_t timed = 0;
    for (size_t i = 0; i < json_array_size(measurements); i++) {
        const json_t *measurement = json_array_get(measurements, i);
        if (was_skipped(measurement))
            continue;
        for (int key = 0; key < IDENTITY_KEYS; key++) {
            if (!json_object_get(measurement, IDENTITY[key]))
                return error_input("damaged: measurement %zu has no \"%s\"", i + 1, IDENTITY[key]);
        }
        if (!read_samples(measurement, &(struct samples){0}))
            return error_input("damaged: measurement %zu needs %d to %d positive \"samples\"",
                               i + 1, MIN_SAMPLES, MAX_SAMPLES);
        timed++;
    }
    return timed ? NULL : error_input("it holds no times");
}

static struct error *parse(const char *path, json_t **baseline)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return error_input("%s", g_strerror(errno));
    g_autofree char *text = g_malloc(MAX_BYTES + 1);
    size_t size = fread(text, 1, MAX_BYTES + 1, file);
    int failure = ferror(file) ? errno : 0;
    fclose(file);
    if (failure)
        return error_input("%s", g_strerror(failure));
    if (size > MAX_BYTES)
        return error_input("larger than any bench result, at over %d MiB", MAX_BYTES >> 20);

    size_t mark = size >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    json_error_t fault;
    *baseline = json_loadb(text + mark, size - mark, 0, &fault);
    if (!*baseline)
        return error_input("damaged, or not JSON: line %d: %s", fault.line, fault.text);
    return NULL;
}

static struct error *check_result(const json_t *baseline)
{
    if (!g_str_equal(text_at(baseline, "format"), RESULT_FORMAT))
        return error_input("not a bench result; make one with lockstep bench --json FILE");
    json_int_t version = json_integer_value(json_object_get(baseline, "version"));
    if (version > RESULT_VERSION)
        return error_input("written by a newer lockstep, in version %lld of the format, and this "
                           "one reads version %d; upgrade, or save a new baseline",
                           (long long)version, RESULT_VERSION);
    if (version < 1)
        return error_input("damaged: it has no \"version\"");
    return check_measurements(json_object_get(baseline, "measurements"));
}

struct error *baseline_read(const char *path, json_t **baseline)
{
    TRY(error_at(parse(path, baseline), "--baseline %s", path));
    return error_at(check_result(*baseline), "--baseline %s", path);
}

static bool agree_on(const json_t *a, const json_t *b, const char *key)
{
    return json_equal(json_object_get(a, key), json_object_get(b, key));
}

/* How many of the identity's keys agree, from the first on. */
static int likeness(const json_t *a, const json_t *b)
{
    int keys = 0;
    while (keys < IDENTITY_KEYS && agree_on(a, b, IDENTITY[keys]))
        keys++;
    return keys;
}

/* The timed measurement that is most like `setup`; among equals, the first of the same kernel. */
static const json_t *nearest(const json_t *baseline, const json_t *setup)
{
    const json_t *measurements = json_object_get(baseline, "measurements"), *best = NULL;
    int best_score = -1;
    for (size_t i = 0; i < json_array_size(measurements); i++) {
        const json_t *old = json_array_get(measurements, i);
        int score = 2 * likeness(old, setup) + agree_on(old, setup, "kernel");
        if (!was_skipped(old) && score > best_score) {
            best = old;
            best_score = score;
        }
    }
    return best;
}

/* Whether only the model's rates need the point, so that nobody asked for its time. */
static bool is_auxiliary(const struct bench *bench, const struct point *point)
{
    for (unsigned i = 0; i < bench->entries->len; i++) {
        const struct entry *entry = bench_entry(bench, i);
        if (entry->experiment != EXPERIMENT_RATES && bench_point(bench, entry->point) == point)
            return false;
    }
    return true;
}

struct error *baseline_require_overlap(const json_t *baseline, const struct bench *bench)
{
    const char *path = arguments_text(bench->arguments, "baseline");
    /* Or a machine that has lost its GPU would pass on the CPU's figures. */
    if (g_str_equal(text_at(baseline, "backend"), "gpu") && bench->machine.backend != BACKEND_GPU &&
        !bench->options->cpu_only)
        return error_input("--baseline %s: it times a GPU, and this run has none; see lockstep "
                           "doctor, or compare the CPU alone with --backend cpu",
                           path);
    g_autofree char *difference = NULL;
    int best = -1;
    for (unsigned i = 0; i < bench->points->len; i++) {
        const struct point *point = bench_point(bench, i);
        if (*point->skipped || is_auxiliary(bench, point))
            continue;
        json_auto_t *setup = result_describe_setup(bench, &point->setup);
        const json_t *old = nearest(baseline, setup);
        int keys = likeness(old, setup);
        if (keys == IDENTITY_KEYS)
            return NULL;
        if (keys <= best)
            continue;
        best = keys;
        const char *key = IDENTITY[keys];
        g_autofree char *theirs = json_dumps(json_object_get(old, key), JSON_ENCODE_ANY);
        g_autofree char *ours = json_dumps(json_object_get(setup, key), JSON_ENCODE_ANY);
        g_free(difference);
        difference = g_strdup_printf("it has %s %s, and this run %s", key, theirs, ours);
    }
    return error_input("--baseline %s: nothing to compare: %s; use the options and the machine "
                       "that it was made with, or save a new baseline",
                       path, difference ? difference : "this run can time nothing");
}

/* NULL if the point cannot be compared. */
static json_t *compare_point(const json_t *baseline, const struct bench *bench,
                             const struct point *point)
{
    if (!point_is_timed(point) || is_auxiliary(bench, point))
        return NULL;
    json_auto_t *setup = result_describe_setup(bench, &point->setup);
    const json_t *old = nearest(baseline, setup);
    struct samples samples = {0};
    if (likeness(old, setup) < IDENTITY_KEYS || !read_samples(old, &samples))
        return NULL;
    struct estimate before = samples_estimate(&samples), after = samples_estimate(&point->samples);
    double tolerance = bench->options->tolerance;
    /* The ratio of the medians from which on, with these spreads, the change would be "slower". */
    double limit = (1 + tolerance) * before.high / before.median * after.median / after.low;
    json_object_update_new(
        setup, json_pack("{sf sf sf sf ss}", "baseline_ns_per_cell", before.median, "ns_per_cell",
                         after.median, "ratio", after.median / before.median, "limit", limit,
                         "change", change_name(estimate_change(before, after, tolerance))));
    return json_incref(setup);
}

static bool shows(const json_t *comparison, enum change change)
{
    return g_str_equal(text_at(comparison, "change"), change_name(change));
}

bool baseline_finds_slower(const json_t *baseline, const struct bench *bench,
                           const struct point *point)
{
    json_auto_t *comparison = compare_point(baseline, bench, point);
    return shows(comparison, CHANGE_SLOWER);
}

json_t *baseline_compare(const json_t *baseline, const struct bench *bench)
{
    json_t *comparisons = json_array();
    int slower = 0, unclear = 0, uncompared = 0;
    for (unsigned i = 0; i < bench->points->len; i++) {
        const struct point *point = bench_point(bench, i);
        json_t *comparison = compare_point(baseline, bench, point);
        slower += shows(comparison, CHANGE_SLOWER);
        unclear += shows(comparison, CHANGE_UNCLEAR);
        uncompared += !comparison && !is_auxiliary(bench, point);
        if (comparison)
            json_array_append_new(comparisons, comparison);
    }
    const char *verdict = slower ? "fail" : json_array_size(comparisons) ? "pass" : "inconclusive";
    return json_pack("{so ss sf si si si so}", "file",
                     output_string(arguments_text(bench->arguments, "baseline")), "verdict",
                     verdict, "tolerance", bench->options->tolerance, "slower", slower, "unclear",
                     unclear, "uncompared", uncompared, "comparisons", comparisons);
}
