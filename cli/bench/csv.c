#include <string.h>

#include "cli/bench/report.h"
#include "cli/report/words.h"

static const char COLUMNS[] =
    "experiment,series,backend,processor,kernel,cells,order,precision,devices,threads,"
    "decomposition,mapping,mpi,work,corners,ns_per_cell,ns_low,ns_high,spread,step_ms,"
    "model_ns_per_cell,efficiency,bandwidth_share,arithmetic_share,speedup,energy_source,watts,"
    "joules_per_update,updates_per_second_per_watt,energy_ratio,energy_ratio_is_estimate,skipped";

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

static void append_value(GString *out, const json_t *value)
{
    if (json_is_string(value))
        append_text(out, json_string_value(value));
    else if (json_is_number(value))
        g_string_append_printf(out, "%.7g", json_number_value(value));
    else if (json_is_boolean(value))
        g_string_append(out, json_is_true(value) ? "true" : "false");
    else if (json_is_array(value))
        g_string_append(out, words_shape(value).text);
}

char *bench_csv(const json_t *result)
{
    g_auto(GStrv) keys = g_strsplit(COLUMNS, ",", -1);
    GString *out = g_string_append_c(g_string_new(COLUMNS), '\n');
    const json_t *measurements = json_object_get(result, "measurements");
    for (size_t i = 0; i < json_array_size(measurements); i++) {
        for (char **key = keys; *key; key++) {
            append_value(out, json_object_get(json_array_get(measurements, i), *key));
            g_string_append_c(out, key[1] ? ',' : '\n');
        }
    }
    return g_string_free(out, false);
}
