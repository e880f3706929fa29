#include "cli/bench/sections.h"

#include "cli/bench/columns.h"
#include "cli/bench/plot.h"
#include "cli/report/words.h"

/* clang-format off */
#define COLUMNS_PLACE \
    {"devices", "devices", COLUMN_NUMBER, 0}, {"split", "decomposition", COLUMN_SHAPE, 0}
#define COLUMNS_TIME \
    {"ns/cell", "ns_per_cell", COLUMN_NUMBER, 0}, {"±", "spread", COLUMN_PERCENT, 0}
#define COLUMNS_SHARES \
    {"bandwidth", "bandwidth_share", COLUMN_PERCENT, 0}, \
    {"arithmetic", "arithmetic_share", COLUMN_PERCENT, 0}
#define COLUMNS_SOLVER \
    {"", "series", COLUMN_TEXT, 0}, {"grid", "cells", COLUMN_SHAPE, 0}, COLUMNS_PLACE, \
    {"threads", "threads", COLUMN_NUMBER, 0}
/* clang-format on */

static const struct column SCALING[] = {
    {"", "series", COLUMN_TEXT, 0},
    COLUMNS_PLACE,
    COLUMNS_TIME,
    {"model", "model_ns_per_cell", COLUMN_NUMBER, 0},
    {"ms/step", "step_ms", COLUMN_NUMBER, 0},
    {"efficiency", "efficiency", COLUMN_PERCENT, 0},
    COLUMNS_SHARES,
    {0},
};

static const struct column SPEEDUP[] = {
    COLUMNS_SOLVER,
    COLUMNS_TIME,
    COLUMNS_SHARES,
    {"speedup", "speedup", COLUMN_NUMBER, 0},
    {"bandwidth explains", "bandwidth_ratio", COLUMN_NUMBER, 0},
    {0},
};

static const struct column ENERGY[] = {
    COLUMNS_SOLVER,
    {"source", "energy_source", COLUMN_TEXT, 0},
    {"W", "watts", COLUMN_NUMBER, 0},
    {"J/update", "joules_per_update", COLUMN_NUMBER, 0},
    {"updates/s/W", "updates_per_second_per_watt", COLUMN_NUMBER, 0},
    {"GPU/CPU", "energy_ratio", COLUMN_NUMBER, 0},
    {"ratio estimated", "energy_ratio_is_estimate", COLUMN_FLAG, 0},
    {0},
};

static const struct column RATES[] = {
    COLUMNS_SOLVER,
    {"ms/step", "step_ms", COLUMN_NUMBER, 0},
    {"±", "spread", COLUMN_PERCENT, 0},
    {0},
};

static const struct section {
    const char *title;
    const struct column *columns;
    bool has_one_grid;
} SECTIONS[] = {
    [EXPERIMENT_STRONG] = {"Strong scaling", SCALING, false},
    [EXPERIMENT_OVERLAP] = {"Computation and communication", SCALING, true},
    [EXPERIMENT_WEAK] = {"Weak scaling", SCALING, false},
    [EXPERIMENT_ORDER] = {"Stencil order", SCALING, true},
    [EXPERIMENT_SPEEDUP] = {"GPU against CPU", SPEEDUP, false},
    [EXPERIMENT_ENERGY] = {"Energy", ENERGY, false},
    [EXPERIMENT_RATES] = {"The model's rates", RATES, false},
};

static int compare_x(const void *a, const void *b)
{
    double left = ((const struct plot_mark *)a)->x, right = ((const struct plot_mark *)b)->x;
    return (left > right) - (left < right);
}

/* Grids come in the order in which they were typed. */
static void sort_each_series(GArray *array)
{
    struct plot_mark *marks = (struct plot_mark *)array->data;
    for (unsigned first = 0, end = 0; first < array->len; first = end) {
        while (end < array->len && g_str_equal(marks[end].series, marks[first].series))
            end++;
        qsort(marks + first, end - first, sizeof *marks, compare_x);
    }
}

/* Weak scaling shows the time of a step, which is ideally flat. */
static void add_plot(struct document *document, const json_t *timed, enum experiment experiment)
{
    bool per_step = experiment == EXPERIMENT_WEAK, by_cells = experiment == EXPERIMENT_SPEEDUP;
    g_autoptr(GArray) marks = g_array_new(false, false, sizeof(struct plot_mark));
    for (size_t i = 0; i < json_array_size(timed); i++) {
        const json_t *row = json_array_get(timed, i);
        double ns = number_at(row, "ns_per_cell"), megacells = number_at(row, "step_ms") / ns;
        double unit = per_step ? megacells : 1;
        struct plot_mark mark = {text_at(row, "series"),
                                 by_cells ? megacells : number_at(row, "devices"),
                                 unit * ns,
                                 unit * number_at(row, "ns_low"),
                                 unit * number_at(row, "ns_high"),
                                 unit * number_at(row, "model_ns_per_cell")};
        g_array_append_val(marks, mark);
    }
    if (marks->len < 2)
        return;
    sort_each_series(marks);
    g_autofree char *figure = plot_figure(marks, by_cells ? "million cells" : "devices",
                                          per_step ? "ms per step" : "ns per cell and step");
    document_figure(document, figure);
}

/* Adds a line unless it has been said. Takes over `line`. */
static void say_once(struct document *document, GHashTable *said, char *line)
{
    if (g_hash_table_add(said, line))
        document_paragraph(document, TONE_QUIET, "%s", line);
}

static char *explain_energy(const json_t *row)
{
    bool is_gpu = g_str_equal(text_at(row, "backend"), "gpu");
    const char *processor = is_gpu ? "GPU" : "CPU", *unit = is_gpu ? "GPU" : "socket";
    if (g_str_equal(text_at(row, "energy_source"), "estimate"))
        return g_strdup_printf("%s: an estimate from the stated TDP of %.0f %s%s. No counter: %s",
                               processor, number_at(row, "energy_units"), unit,
                               number_at(row, "energy_units") == 1 ? "" : "s",
                               text_at(row, "no_counter"));
    return g_strdup_printf("%s: %s. For an estimate, pass --%s-tdp with the watts of one %s.",
                           processor, text_at(row, "no_counter"), text_at(row, "backend"), unit);
}

static void add_notes(struct document *document, const json_t *rows)
{
    g_autoptr(GHashTable) said = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        double devices = number_at(row, "devices");
        if (json_object_get(row, "skipped"))
            say_once(document, said,
                     g_strdup_printf("Skipped on %.0f device%s: %s", devices,
                                     devices == 1 ? "" : "s", text_at(row, "skipped")));
        else if (json_object_get(row, "no_counter"))
            say_once(document, said, explain_energy(row));
    }
}

static void add_rates(struct document *document, const json_t *rates)
{
    if (number_at(rates, "compute_ns") > 0)
        document_paragraph(document, TONE_PLAIN, "One device takes %s ns per cell and step.",
                           words_number(number_at(rates, "compute_ns")).text);
    if (number_at(rates, "network_gib") > 0)
        document_paragraph(document, TONE_PLAIN, "Halos move at %s GiB/s, after %s µs a message.",
                           words_number(number_at(rates, "network_gib")).text,
                           words_number(number_at(rates, "latency_us")).text);
    else
        document_paragraph(document, TONE_QUIET,
                           "The network's rates are unknown: they need two devices or more, and "
                           "large messages that take longer than small ones.");
}

void section_experiment(struct document *document, const json_t *result, enum experiment experiment)
{
    const json_t *measurements = json_object_get(result, "measurements");
    json_auto_t *rows = json_array(), *timed = json_array();
    for (size_t i = 0; i < json_array_size(measurements); i++) {
        json_t *row = json_array_get(measurements, i);
        if (!g_str_equal(text_at(row, "experiment"), experiment_name(experiment)))
            continue;
        json_array_append(rows, row);
        if (!json_object_get(row, "skipped"))
            json_array_append(timed, row);
    }
    if (json_array_size(rows) == 0)
        return;

    const struct section *section = &SECTIONS[experiment];
    struct words grid = words_shape(json_object_get(json_array_get(rows, 0), "cells"));
    document_heading(document, "%s%s%s", section->title, section->has_one_grid ? ", " : "",
                     section->has_one_grid ? grid.text : "");
    if (experiment <= EXPERIMENT_SPEEDUP)
        add_plot(document, timed, experiment);
    columns_tabulate(document, section->columns, timed);
    add_notes(document, rows);
    if (experiment == EXPERIMENT_RATES)
        add_rates(document, json_object_get(result, "rates"));
    else if (section->columns != SCALING && json_object_get(result, "no_gpu"))
        document_paragraph(document, TONE_QUIET, "No GPU figures: %s.", text_at(result, "no_gpu"));
}
