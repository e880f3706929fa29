#include <math.h>
#include <string.h>

#include "cli/bench/record.h"
#include "cli/bench/report.h"

/* clang-format off */
static const enum key COLUMNS[] = {
    KEY_experiment, KEY_series, KEY_backend, KEY_processor, KEY_kernel, KEY_cells, KEY_order,
    KEY_precision, KEY_devices, KEY_threads, KEY_decomposition, KEY_mapping, KEY_mpi, KEY_work,
    KEY_corners, KEY_ns_per_cell, KEY_ns_low, KEY_ns_high, KEY_spread, KEY_step_ms,
    KEY_model_ns_per_cell, KEY_efficiency, KEY_bandwidth_share, KEY_arithmetic_share, KEY_speedup,
    KEY_energy_source, KEY_watts, KEY_joules_per_update, KEY_updates_per_second_per_watt,
    KEY_energy_ratio, KEY_energy_ratio_is_estimate, KEY_skipped,
};
/* clang-format on */

/* Quoted as RFC 4180 says. An apostrophe keeps a spreadsheet from taking it for a formula. */
static void append_text(GString *out, const char *raw)
{
    g_autofree char *clean = printable(raw);
    g_autoptr(GString) text = g_string_new(clean);
    if (strspn(clean, "=+-@\t") > 0)
        g_string_prepend_c(text, '\'');
    const char *quote = strpbrk(clean, ",\"\n") ? "\"" : "";
    g_string_replace(text, "\"", "\"\"", 0);
    g_string_append_printf(out, "%s%s%s", quote, text->str, quote);
}

static void append_value(GString *out, const struct value *value)
{
    if (value->kind == VALUE_TEXT)
        append_text(out, value->text);
    else if (value->kind == VALUE_SHAPE)
        g_string_append_printf(out, "%dx%dx%d", INT3_PARTS(value->shape));
    else if (value->kind == VALUE_FLAG)
        g_string_append(out, value->number != 0 ? "true" : "false");
    else if (value->kind != VALUE_ABSENT && isfinite(value->number))
        g_string_append_printf(out, "%.7g", value->number);
}

char *bench_csv(const GArray *measurements)
{
    enum { LAST = G_N_ELEMENTS(COLUMNS) - 1 };
    GString *out = g_string_new(NULL);
    for (int c = 0; c <= LAST; c++)
        g_string_append_printf(out, "%s%c", key_name(COLUMNS[c]), c < LAST ? ',' : '\n');
    for (unsigned i = 0; i < measurements->len; i++) {
        struct record record = record_of_measurement(measurement_at(measurements, i));
        for (int c = 0; c <= LAST; c++) {
            append_value(out, &record.of[COLUMNS[c]]);
            g_string_append_c(out, c < LAST ? ',' : '\n');
        }
    }
    return g_string_free(out, false);
}
