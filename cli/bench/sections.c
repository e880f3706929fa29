#include "cli/bench/sections.h"

#include <math.h>

#include "cli/bench/plot.h"
#include "cli/bench/record.h"
#include "cli/report/words.h"

/* clang-format off */
#define COLUMNS_PLACE \
    {"devices", KEY_devices, 0}, {"split", KEY_decomposition, 0}
#define COLUMNS_TIME \
    {"ns/cell", KEY_ns_per_cell, 0}, {"±", KEY_spread, PERCENT}
#define COLUMNS_SHARES \
    {"bandwidth", KEY_bandwidth_share, PERCENT}, \
    {"arithmetic", KEY_arithmetic_share, PERCENT}
#define COLUMNS_SOLVER \
    {"", KEY_series, 0}, {"grid", KEY_cells, 0}, COLUMNS_PLACE, \
    {"threads", KEY_threads, 0}
/* clang-format on */

static const struct column SCALING[] = {
    {"", KEY_series, 0},
    COLUMNS_PLACE,
    COLUMNS_TIME,
    {"model", KEY_model_ns_per_cell, 0},
    {"ms/step", KEY_step_ms, 0},
    {"efficiency", KEY_efficiency, PERCENT},
    COLUMNS_SHARES,
    {0},
};

static const struct column SPEEDUP[] = {
    COLUMNS_SOLVER,
    COLUMNS_TIME,
    COLUMNS_SHARES,
    {"speedup", KEY_speedup, 0},
    {"bandwidth explains", KEY_bandwidth_ratio, 0},
    {0},
};

static const struct column ENERGY[] = {
    COLUMNS_SOLVER,
    {"source", KEY_energy_source, 0},
    {"W", KEY_watts, 0},
    {"J/update", KEY_joules_per_update, 0},
    {"updates/s/W", KEY_updates_per_second_per_watt, 0},
    {"GPU/CPU", KEY_energy_ratio, 0},
    {"ratio estimated", KEY_energy_ratio_is_estimate, 0},
    {0},
};

static const struct column RATES[] = {
    COLUMNS_SOLVER,
    {"ms/step", KEY_step_ms, 0},
    {"±", KEY_spread, PERCENT},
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
static void add_plot(struct document *document, const GPtrArray *all, enum experiment experiment)
{
    bool per_step = experiment == EXPERIMENT_WEAK, by_cells = experiment == EXPERIMENT_SPEEDUP;
    g_autoptr(GArray) marks = g_array_new(false, false, sizeof(struct plot_mark));
    for (unsigned i = 0; i < all->len; i++) {
        const struct measurement *it = all->pdata[i];
        if (!measurement_is_timed(it))
            continue;
        double megacells = 1e-6 * setup_cells(&it->subject.setup), unit = per_step ? megacells : 1;
        struct plot_mark mark = {
            it->series,           by_cells ? megacells : it->subject.setup.devices,
            unit * it->ns.median, unit * it->ns.low,
            unit * it->ns.high,   isnan(it->model_ns) ? 0 : unit * it->model_ns};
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

static char *explain_energy(const struct point *point)
{
    const struct energy_reading *energy = &point->energy;
    bool is_gpu = point->setup.backend == BACKEND_GPU;
    const char *processor = is_gpu ? "GPU" : "CPU", *unit = is_gpu ? "GPU" : "socket";
    if (energy->source == ENERGY_ESTIMATE)
        return g_strdup_printf("%s: an estimate from the stated TDP of %d %s%s. No counter: %s",
                               processor, energy->units, unit, energy->units == 1 ? "" : "s",
                               energy->reason);
    return g_strdup_printf("%s: %s. For an estimate, pass --%s-tdp with the watts of one %s.",
                           processor, energy->reason, backend_word(point->setup.backend), unit);
}

static void add_notes(struct document *document, const GPtrArray *all)
{
    g_autoptr(GHashTable) said = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (unsigned i = 0; i < all->len; i++) {
        const struct measurement *it = all->pdata[i];
        int devices = it->subject.setup.devices;
        if (!measurement_is_timed(it))
            say_once(document, said,
                     g_strdup_printf("Skipped on %d device%s: %s", devices, devices == 1 ? "" : "s",
                                     it->point->skipped));
        else if (it->experiment == EXPERIMENT_ENERGY && *it->point->energy.reason)
            say_once(document, said, explain_energy(it->point));
    }
}

static void add_rates(struct document *document, struct model_rates rates)
{
    if (rates.compute_ns > 0)
        document_paragraph(document, TONE_PLAIN, "One device takes %s ns per cell and step.",
                           words_number(rates.compute_ns).text);
    if (rates.network_gib > 0)
        document_paragraph(document, TONE_PLAIN, "Halos move at %s GiB/s, after %s µs a message.",
                           words_number(rates.network_gib).text,
                           words_number(rates.latency_us).text);
    else
        document_paragraph(document, TONE_QUIET,
                           "The network's rates are unknown: they need two devices or more, and "
                           "large messages that take longer than small ones.");
}

void section_experiment(struct document *document, const struct bench_result *result,
                        enum experiment experiment)
{
    g_autoptr(GPtrArray) all = g_ptr_array_new();
    g_autoptr(GArray) timed = g_array_new(false, false, sizeof(struct record));
    for (unsigned i = 0; i < result->measurements->len; i++) {
        struct measurement *it = measurement_at(result->measurements, i);
        if (it->experiment != experiment)
            continue;
        g_ptr_array_add(all, it);
        struct record record = record_of_measurement(it);
        if (measurement_is_timed(it))
            g_array_append_val(timed, record);
    }
    if (all->len == 0)
        return;

    const struct section *section = &SECTIONS[experiment];
    const struct measurement *first = all->pdata[0];
    if (section->has_one_grid)
        document_heading(document, "%s, %dx%dx%d", section->title,
                         INT3_PARTS(first->subject.setup.exchange.decomposition.cells));
    else
        document_heading(document, "%s", section->title);
    if (experiment <= EXPERIMENT_SPEEDUP)
        add_plot(document, all, experiment);
    records_tabulate(document, section->columns, timed);
    add_notes(document, all);
    if (experiment == EXPERIMENT_RATES)
        add_rates(document, result->rates);
    else if (!experiment_is_scaling(experiment) && bench_no_gpu(result->bench))
        document_paragraph(document, TONE_QUIET, "No GPU figures: %s.",
                           bench_no_gpu(result->bench));
}
