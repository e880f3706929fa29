#include "cli/bench/stored.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "bench/rates.h"
#include "cli/bench/record.h"
#include "cli/bench/report.h"
#include "core/base/text.h"
#include "core/physics/scalar.h"

enum { MAX_BYTES = 64 << 20 };

/* Text that is not JSON is no error here: it leaves `*result` NULL, and the cause in `*fault`. */
static struct error *load(const char *path, json_t **result, json_error_t *fault)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return error_input("%s", g_strerror(errno));
    g_autofree char *bytes = g_malloc(MAX_BYTES + 1);
    size_t size = fread(bytes, 1, MAX_BYTES + 1, file);
    int failure = ferror(file) ? errno : 0;
    fclose(file);
    if (failure)
        return error_input("%s", g_strerror(failure));
    if (size > MAX_BYTES)
        return error_input("larger than any bench result, at over %d MiB", MAX_BYTES >> 20);
    g_autofree char *text = text_decode(bytes, size);
    if (!text)
        return error_input("damaged, or not JSON: it is not text in UTF-8, UTF-16 or UTF-32");
    /* A path in another code page spoils no figure. */
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    *result = json_loads(valid, JSON_DECODE_INT_AS_REAL, fault);
    return NULL;
}

/* The readers of single values return −1 or NULL for one that is absent or makes no sense. */
static const char *text_of(const json_t *value)
{
    return g_intern_string(json_string_value(value));
}

static int whole_of(const json_t *value, int max)
{
    double number = json_is_number(value) ? json_number_value(value) : -1;
    return number >= 0 && number <= max && number == trunc(number) ? (int)number : -1;
}

/* The position among the NULL-terminated `words`. */
static int word_of(const json_t *value, const char *const *words)
{
    for (int i = 0; words[i]; i++) {
        if (g_strcmp0(json_string_value(value), words[i]) == 0)
            return i;
    }
    return -1;
}

#define WORD_OF(value, ...) word_of(value, (const char *const[]){__VA_ARGS__, NULL})

static int backend_of(const json_t *object)
{
    return WORD_OF(json_object_get(object, "backend"), "cpu", "gpu");
}

static int precision_of(const json_t *object)
{
    return WORD_OF(json_object_get(object, "precision"), "double", "single");
}

static int order_of(const json_t *object)
{
    int order = whole_of(json_object_get(object, "order"), 2 * MAX_RADIUS);
    return order > 0 && order % 2 == 0 ? order : -1;
}

static bool read_shape(const json_t *value, struct int3 *shape)
{
    for (int axis = 0; axis < 3; axis++)
        *shape = int3_with(*shape, axis, whole_of(json_array_get(value, axis), 1 << 20));
    return json_array_size(value) == 3 && shape->x > 0 && shape->y > 0 && shape->z > 0;
}

static bool read_times(const json_t *values, struct estimate *ns)
{
    if (json_array_size(values) < MIN_SAMPLES || json_array_size(values) > MAX_SAMPLES)
        return false;
    struct samples samples = {.count = (int)json_array_size(values)};
    for (int i = 0; i < samples.count; i++) {
        samples.values[i] = json_number_value(json_array_get(values, i));
        if (!(samples.values[i] > 1e-30 && samples.values[i] < 1e30))
            return false;
    }
    *ns = samples_estimate(&samples);
    return true;
}

/* Returns a key that is needed and cannot be read, or NULL. */
static const char *read_subject(const json_t *result, const json_t *row, struct subject *subject)
{
    int backend = backend_of(row), precision = precision_of(row);
    int work = WORD_OF(json_object_get(row, "work"), "both", "computation", "communication");
    int mapping = WORD_OF(json_object_get(row, "mapping"), "optimal", "morton", "row-wise");
    const json_t *corners = json_object_get(row, "corners");
    const json_t *simd = json_object_get(json_object_get(result, "environment"), "simd");
    *subject = (struct subject){
        .setup = {.backend = MAX(backend, 0),
                  .order = order_of(row),
                  .devices = whole_of(json_object_get(row, "devices"), INT_MAX),
                  .threads = whole_of(json_object_get(row, "threads"), INT_MAX),
                  .exchange = {{.mapping = MAX(mapping, 0)}, json_is_true(corners), MAX(work, 0)}},
        .precision = MAX(precision, 0),
        .processor = text_of(json_object_get(row, "processor")),
        .kernel = text_of(json_object_get(row, "kernel")),
        .path =
            WORD_OF(json_object_get(row, "mpi"), "aware") == 0 ? MPI_PATH_AWARE : MPI_PATH_STAGED,
        .simd = backend == BACKEND_CPU ? text_of(simd) : NULL,
        .oversubscribed = json_is_true(json_object_get(result, "oversubscribed")),
    };
    struct setup *setup = &subject->setup;
    struct decomposition *decomposition = &setup->exchange.decomposition;
    const bool lacks[KEYS] = {
        [KEY_backend] = backend < 0,
        [KEY_processor] = !subject->processor,
        [KEY_cells] = !read_shape(json_object_get(row, "cells"), &decomposition->cells),
        [KEY_order] = setup->order < 0,
        [KEY_precision] = precision < 0,
        [KEY_devices] = setup->devices < 1,
        [KEY_threads] = setup->threads < 0,
        [KEY_decomposition] =
            !read_shape(json_object_get(row, "decomposition"), &decomposition->parts),
        [KEY_work] = work < 0,
        [KEY_corners] = !json_is_boolean(corners),
    };
    for (enum key key = 0; key < KEYS; key++) {
        if (lacks[key])
            return key_name(key);
    }
    return NULL;
}

/* Adds the timed ones, of all experiments or of the one that the rates are fitted to. */
static struct error *read_measurements(const json_t *result, bool rates_only, GArray *measurements)
{
    const json_t *rows = json_object_get(result, "measurements");
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        bool of_rates =
            WORD_OF(json_object_get(row, "experiment"), experiment_name(EXPERIMENT_RATES)) == 0;
        if (json_object_get(row, "skipped") || (rates_only && !of_rates))
            continue;
        struct measurement it = {.experiment = of_rates ? EXPERIMENT_RATES : EXPERIMENTS};
        const char *key = read_subject(result, row, &it.subject);
        if (key)
            return error_input("damaged: measurement %zu has no \"%s\" that makes sense", i + 1,
                               key);
        if (!read_times(json_object_get(row, "samples"), &it.ns))
            return error_input("damaged: measurement %zu needs %d to %d positive \"samples\"",
                               i + 1, MIN_SAMPLES, MAX_SAMPLES);
        g_array_append_val(measurements, it);
    }
    return NULL;
}

static struct error *check_format(const json_t *result)
{
    if (WORD_OF(json_object_get(result, "format"), RESULT_FORMAT) < 0)
        return error_input("not a bench result; make one with lockstep bench --json FILE");
    int version = whole_of(json_object_get(result, "version"), INT_MAX);
    if (version > RESULT_VERSION)
        return error_input("written by a newer lockstep, in another version of the format: %d, "
                           "where this one reads %d; upgrade, or run bench again",
                           version, RESULT_VERSION);
    return version < 1 ? error_input("damaged: it has no \"version\"") : NULL;
}

struct error *stored_baseline_read(const char *path, struct baseline *baseline)
{
    baseline->measurements = g_array_new(false, false, sizeof(struct measurement));
    json_auto_t *result = NULL;
    json_error_t fault = {0};
    TRY(load(path, &result, &fault));
    if (!result)
        return error_input("damaged, or not JSON: line %d: %s", fault.line, fault.text);
    TRY(check_format(result));
    baseline->backend = backend_of(result) == BACKEND_GPU ? BACKEND_GPU : BACKEND_CPU;
    TRY(read_measurements(result, false, baseline->measurements));
    return baseline->measurements->len ? NULL : error_input("it holds no times");
}

void baseline_free(struct baseline *baseline)
{
    g_clear_pointer(&baseline->measurements, g_array_unref);
}

/* NaN if it is absent, and negative, as no rate may be, if it is not a number. */
static double rate_of(const json_t *result, const char *key)
{
    const json_t *value = json_object_get(json_object_get(result, "rates"), key);
    return !value || json_is_null(value) ? NAN
           : json_is_number(value)       ? json_number_value(value)
                                         : -1;
}

struct error *stored_rates_read(const char *path, struct stored_rates *stored)
{
    json_auto_t *result = NULL;
    json_error_t fault = {0};
    TRY(error_at(load(path, &result, &fault), "--rates %s", path));
    if (!result)
        return error_input("%s:%d: not JSON: %s", path, fault.line, fault.text);
    TRY(error_at(check_format(result), "%s", path));
    const json_t *spec = json_object_get(result, "case");
    *stored = (struct stored_rates){
        .rates = {rate_of(result, "compute_ns"), rate_of(result, "network_gib"),
                  rate_of(result, "latency_us"), rate_of(result, "overhead_us")},
        .backend = backend_of(result),
        .precision = precision_of(spec),
        .order = order_of(spec),
        .oversubscribed = json_is_true(json_object_get(result, "oversubscribed")),
    };
    if (isnan(stored->rates.compute_ns))
        return error_input("%s: has no rates.compute_ns; run a bench that times one device", path);
    g_autoptr(GArray) measurements = g_array_new(false, false, sizeof(struct measurement));
    TRY(error_at(read_measurements(result, true, measurements), "%s", path));
    double stated = stored->rates.network_gib;
    stored->overstated_gib = rates_correct(measurements, &stored->rates) ? stated : 0;
    return NULL;
}
