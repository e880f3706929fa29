#include "cli/bench/record.h"

#include <math.h>

#include "bench/cost.h"
#include "cli/base/output.h"
#include "cli/report/words.h"

#define SHAPE(triple) ((struct value){VALUE_SHAPE, .shape = (triple)})
#define WHOLE(count) ((struct value){VALUE_WHOLE, .number = (double)(count)})
#define REAL(figure) ((struct value){VALUE_REAL, .number = (figure)})
#define FLAG(truth) ((struct value){VALUE_FLAG, .number = (truth)})

static struct value text(const char *words)
{
    return (struct value){words ? VALUE_TEXT : VALUE_ABSENT, .text = words};
}

const char *key_name(enum key key)
{
#define AS_TEXT(name) #name,
    static const char *const NAMES[] = {RECORD_KEYS(AS_TEXT)};
    return NAMES[key];
}

const char *backend_word(enum backend backend)
{
    return backend == BACKEND_GPU ? "gpu" : "cpu";
}

static struct record record_of_subject(const struct subject *subject)
{
    static const char *const WORK[] = {"both", "computation", "communication"};
    const struct setup *setup = &subject->setup;
    const struct decomposition *decomposition = &setup->exchange.decomposition;
    return (struct record){{
        [KEY_backend] = text(backend_word(setup->backend)),
        [KEY_processor] = text(subject->processor),
        [KEY_kernel] = text(subject->kernel),
        [KEY_cells] = SHAPE(decomposition->cells),
        [KEY_order] = WHOLE(setup->order),
        [KEY_precision] = text(precision_name(subject->precision)),
        [KEY_devices] = WHOLE(setup->devices),
        [KEY_threads] = WHOLE(setup->threads),
        [KEY_decomposition] = SHAPE(decomposition->parts),
        [KEY_mapping] = text(mapping_name(decomposition->mapping)),
        [KEY_mpi] = text(setup->backend == BACKEND_GPU ? mpi_path_name(subject->path) : NULL),
        [KEY_work] = text(WORK[setup->exchange.work]),
        [KEY_corners] = FLAG(setup->exchange.corners),
        [KEY_simd] = text(subject->simd),
        [KEY_oversubscribed] = FLAG(subject->oversubscribed),
    }};
}

static void add_times(struct value *of, const struct measurement *it)
{
    const struct point *point = it->point;
    of[KEY_ns_per_cell] = REAL(it->ns.median);
    of[KEY_ns_low] = REAL(it->ns.low);
    of[KEY_ns_high] = REAL(it->ns.high);
    of[KEY_spread] = REAL(estimate_spread(it->ns));
    of[KEY_step_ms] = REAL(1e-6 * it->ns.median * setup_cells(&point->setup));
    of[KEY_samples] = (struct value){VALUE_SAMPLES, .samples = &point->samples};
    of[KEY_steps_per_sample] = WHOLE(point->steps);
    if (point->setup.backend == BACKEND_GPU)
        of[KEY_block] = SHAPE(point->block);
    if (point->peaks.bytes == 0)
        return;
    of[KEY_bytes_per_cell] = WHOLE(cost_bytes(it->subject.precision));
    of[KEY_operations_per_cell] = WHOLE(cost_operations(point->setup.order, it->subject.precision));
    of[KEY_peak_bytes_per_second] = REAL(point->peaks.bytes);
    of[KEY_peak_operations_per_second] = REAL(point->peaks.operations);
    of[KEY_bandwidth_share] = REAL(it->bandwidth_share);
    of[KEY_arithmetic_share] = REAL(it->arithmetic_share);
}

static void add_energy(struct value *of, const struct measurement *it)
{
    const struct energy_reading *energy = &it->point->energy;
    of[KEY_energy_source] = text(energy_source_name(energy->source));
    of[KEY_energy_units] = WHOLE(energy->units);
    of[KEY_no_counter] = text(*energy->reason ? energy->reason : NULL);
    of[KEY_watts] = REAL(it->watts);
    of[KEY_joules_per_update] = REAL(it->joules_per_update);
    of[KEY_updates_per_second_per_watt] = REAL(1 / it->joules_per_update);
    if (isnan(it->speedup))
        return;
    of[KEY_energy_ratio] = REAL(it->energy_ratio);
    of[KEY_energy_ratio_is_estimate] = FLAG(it->energy_ratio_is_estimate);
}

struct record record_of_measurement(const struct measurement *measurement)
{
    struct record record = record_of_subject(&measurement->subject);
    struct value *of = record.of;
    of[KEY_experiment] = text(experiment_name(measurement->experiment));
    of[KEY_series] = text(measurement->series);
    if (!measurement_is_timed(measurement)) {
        of[KEY_skipped] = text(measurement->point->skipped);
        return record;
    }
    add_times(of, measurement);
    if (measurement->experiment == EXPERIMENT_ENERGY)
        add_energy(of, measurement);
    if (!isnan(measurement->speedup)) {
        of[KEY_speedup] = REAL(measurement->speedup);
        of[KEY_bandwidth_ratio] = REAL(measurement->bandwidth_ratio);
    }
    if (experiment_is_scaling(measurement->experiment))
        of[KEY_model_ns_per_cell] = REAL(measurement->model_ns);
    if (!isnan(measurement->efficiency))
        of[KEY_efficiency] = REAL(measurement->efficiency);
    return record;
}

struct record record_of_comparison(const struct comparison *comparison)
{
    struct record record = record_of_subject(&comparison->subject);
    struct value *of = record.of;
    of[KEY_baseline_ns_per_cell] = REAL(comparison->old->ns.median);
    of[KEY_ns_per_cell] = REAL(comparison->ns);
    of[KEY_ratio] = REAL(comparison->ns / comparison->old->ns.median);
    of[KEY_limit] = REAL(comparison->limit);
    of[KEY_change] = text(change_name(comparison->change));
    of[KEY_change].is_bad = comparison->change == CHANGE_SLOWER;
    g_autoptr(GString) had = g_string_new(NULL);
    for (int trait = TRAITS; trait-- > 0;) {
        if (!(comparison->differences >> trait & 1))
            continue;
        g_autofree char *theirs = trait_describe(&comparison->old->subject, trait, true);
        g_string_append_printf(had, "%s%s", had->len ? ", " : "", theirs);
    }
    of[KEY_baseline_had] = text(had->len ? g_intern_string(had->str) : NULL);
    return record;
}

static json_t *value_json(const struct value *value)
{
    switch (value->kind) {
    case VALUE_ABSENT:
        return json_null();
    case VALUE_TEXT:
        return output_string(value->text);
    case VALUE_SHAPE:
        return output_int3(value->shape);
    case VALUE_WHOLE:
        return json_integer((json_int_t)value->number);
    case VALUE_REAL:
        return isfinite(value->number) ? json_real(value->number) : json_null();
    case VALUE_FLAG:
        return json_boolean(value->number != 0);
    case VALUE_SAMPLES:
        break;
    }
    json_t *samples = json_array();
    for (int i = 0; i < value->samples->count; i++)
        json_array_append_new(samples, json_real(value->samples->values[i]));
    return samples;
}

json_t *record_json(const struct record *record)
{
    json_t *object = json_object();
    for (enum key key = 0; key < KEY_simd; key++) {
        if (record->of[key].kind != VALUE_ABSENT)
            json_object_set_new(object, key_name(key), value_json(&record->of[key]));
    }
    return object;
}

char *trait_describe(const struct subject *subject, enum trait trait, bool named)
{
    static const enum key KEY_OF[TRAITS] = {
        KEY_oversubscribed, KEY_simd,  KEY_mpi,       KEY_mapping,       KEY_kernel,
        KEY_corners,        KEY_work,  KEY_threads,   KEY_decomposition, KEY_devices,
        KEY_cells,          KEY_order, KEY_precision, KEY_processor,     KEY_backend,
    };
    struct record record = record_of_subject(subject);
    json_auto_t *value = value_json(&record.of[KEY_OF[trait]]);
    g_autofree char *words = json_dumps(value, JSON_ENCODE_ANY);
    return named ? g_strdup_printf("%s %s", key_name(KEY_OF[trait]), words) : g_strdup(words);
}

/* Numbers and flags count only if they are positive. */
static bool is_shown(const struct value *value)
{
    return value->kind == VALUE_TEXT || value->kind == VALUE_SHAPE ||
           (isfinite(value->number) && value->number > 0);
}

static void add_cell(struct block *table, const struct value *value, double unit)
{
    double number = value->number;
    if (value->kind == VALUE_REAL && unit == PERCENT && isfinite(number))
        table_cell(table, TONE_PLAIN, "%.*f %%", number < 0.0995, 100 * number);
    else if (!is_shown(value))
        table_cell(table, TONE_QUIET, "-");
    else if (value->kind == VALUE_TEXT)
        table_cell(table, value->is_bad ? TONE_FAIL : TONE_PLAIN, "%s", value->text);
    else if (value->kind == VALUE_SHAPE)
        table_cell(table, TONE_PLAIN, "%dx%dx%d", INT3_PARTS(value->shape));
    else if (value->kind == VALUE_FLAG)
        table_cell(table, TONE_PLAIN, "yes");
    else
        table_cell(table, TONE_PLAIN, "%s", words_number(unit ? number / unit : number).text);
}

void records_tabulate(struct document *document, const struct column *columns,
                      const GArray *records)
{
    if (records->len == 0)
        return;
    const struct record *rows = (const struct record *)records->data;
    struct block *table = document_table(document);
    g_autoptr(GPtrArray) used = g_ptr_array_new();
    for (const struct column *column = columns; column->title; column++) {
        unsigned row = 0;
        while (row < records->len && !is_shown(&rows[row].of[column->key]))
            row++;
        if (row == records->len)
            continue;
        g_ptr_array_add(used, (void *)column);
        bool is_text = rows[row].of[column->key].kind == VALUE_TEXT;
        table_column(table, is_text ? ALIGN_LEFT : ALIGN_RIGHT, column->title);
    }
    for (unsigned row = 0; row < records->len; row++) {
        for (unsigned c = 0; c < used->len; c++) {
            const struct column *column = used->pdata[c];
            add_cell(table, &rows[row].of[column->key], column->unit);
        }
    }
}
