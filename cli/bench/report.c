#include "cli/bench/report.h"

#include "cli/bench/columns.h"
#include "cli/bench/sections.h"
#include "cli/report/provenance.h"
#include "cli/report/words.h"

static void add_introduction(struct document *document, const json_t *result)
{
    provenance_describe(document, json_object_get(result, "environment"));
    if (json_object_get(result, "no_gpu"))
        document_paragraph(document, TONE_PLAIN, "All figures are the CPU's: %s.",
                           text_at(result, "no_gpu"));
    const json_t *first = json_array_get(json_object_get(result, "measurements"), 0);
    if (number_at(first, "threads") > 0 && json_object_get(first, "efficiency"))
        document_paragraph(document, TONE_PLAIN, "A device is an MPI rank with %.0f thread%s.",
                           number_at(first, "threads"),
                           number_at(first, "threads") == 1 ? "" : "s");
    if (json_is_true(json_object_get(result, "oversubscribed")))
        document_paragraph(document, TONE_PLAIN,
                           "Ranks share cores or GPUs, so the figures do not show scaling.");
    document_paragraph(document, TONE_QUIET,
                       "ns/cell is the median time of a step over the cells of the whole grid, ± "
                       "half its 95 %% interval.");
}

static void add_verification(struct document *document, const json_t *checks)
{
    document_heading(document, "Verification");
    size_t passed = 0, rounding = 0, emulated = 0;
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        passed += has_passed(check);
        rounding += g_str_equal(text_at(check, "agreement"), "within-rounding");
        emulated += g_str_equal(text_at(check, "executor"), "emulated");
        if (!has_passed(check))
            document_paragraph(document, TONE_PLAIN,
                               "%s is wrong at order %.0f, on %s split %s: %s",
                               text_at(check, "solver"), number_at(check, "order"),
                               words_shape(json_object_get(check, "cells")).text,
                               words_shape(json_object_get(check, "decomposition")).text,
                               text_at(check, "reason"));
    }
    document_paragraph(document, TONE_PLAIN,
                       "%zu of %zu combinations of solver, order and decomposition passed on a "
                       "small grid.",
                       passed, json_array_size(checks));
    if (rounding)
        document_paragraph(document, TONE_PLAIN,
                           "%zu differ from the CPU reference, but only by rounding.", rounding);
    if (emulated)
        document_paragraph(document, TONE_PLAIN,
                           "%zu ran emulated, and will need a GPU to be timed.", emulated);
}

/* The first measurement for each value of the key, in ascending order. */
static json_t *distinct_by(const json_t *measurements, const char *key)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < json_array_size(measurements); i++) {
        json_t *row = json_array_get(measurements, i);
        double value = number_at(row, key);
        size_t at = 0;
        while (at < json_array_size(rows) && number_at(json_array_get(rows, at), key) < value)
            at++;
        if (value > 0 && number_at(json_array_get(rows, at), key) != value)
            json_array_insert(rows, at, row);
    }
    return rows;
}

static void add_peaks(struct document *document, const json_t *measurements)
{
    static const struct column PEAKS[] = {
        {"", "backend", COLUMN_TEXT, 0},
        {"devices", "devices", COLUMN_NUMBER, 0},
        {"threads", "threads", COLUMN_NUMBER, 0},
        {"GiB/s", "peak_bytes_per_second", COLUMN_NUMBER, 1 << 30},
        {"10⁹ operations/s", "peak_operations_per_second", COLUMN_NUMBER, 1e9},
        {0},
    };
    static const struct column COSTS[] = {
        {"order", "order", COLUMN_NUMBER, 0},
        {"bytes", "bytes_per_cell", COLUMN_NUMBER, 0},
        {"operations", "operations_per_cell", COLUMN_NUMBER, 0},
        {0},
    };
    json_auto_t *peaks = distinct_by(measurements, "peak_bytes_per_second");
    json_auto_t *costs = distinct_by(measurements, "operations_per_cell");
    if (json_array_size(peaks) == 0)
        return;
    document_heading(document, "Measured peaks");
    columns_tabulate(document, PEAKS, peaks);
    document_paragraph(document, TONE_QUIET,
                       "The shares of these assume, per cell and step, with a fused multiply-add "
                       "as one operation:");
    columns_tabulate(document, COSTS, costs);
}

static void add_baseline(struct document *document, const json_t *baseline)
{
    static const struct column COLUMNS[] = {
        {"", "backend", COLUMN_TEXT, 0},
        {"kernel", "kernel", COLUMN_TEXT, 0},
        {"grid", "cells", COLUMN_SHAPE, 0},
        {"order", "order", COLUMN_NUMBER, 0},
        {"split", "decomposition", COLUMN_SHAPE, 0},
        {"threads", "threads", COLUMN_NUMBER, 0},
        {"work", "work", COLUMN_TEXT, 0},
        {"corners", "corners", COLUMN_FLAG, 0},
        {"was", "baseline_ns_per_cell", COLUMN_NUMBER, 0},
        {"ns/cell", "ns_per_cell", COLUMN_NUMBER, 0},
        {"ratio", "ratio", COLUMN_NUMBER, 0},
        {"fails from", "limit", COLUMN_NUMBER, 0},
        {"", "change", COLUMN_TEXT, 0},
        {0},
    };
    document_heading(document, "Against %s", text_at(baseline, "file"));
    columns_tabulate(document, COLUMNS, json_object_get(baseline, "comparisons"));
    if (number_at(baseline, "uncompared") > 0)
        document_paragraph(document, TONE_PLAIN,
                           "%.0f more were not compared: skipped, or not in the baseline.",
                           number_at(baseline, "uncompared"));
}

struct document bench_document(const json_t *result)
{
    const json_t *spec = json_object_get(result, "case");
    struct document document =
        document_create("lockstep bench: order %.0f, %s precision", number_at(spec, "order"),
                        text_at(spec, "precision"));
    add_introduction(&document, result);
    add_verification(&document, json_object_get(result, "verification"));
    for (enum experiment experiment = 0; experiment < EXPERIMENTS; experiment++)
        section_experiment(&document, result, experiment);
    add_peaks(&document, json_object_get(result, "measurements"));
    if (json_object_get(result, "baseline"))
        add_baseline(&document, json_object_get(result, "baseline"));
    document_paragraph(&document, has_passed(result) ? TONE_PASS : TONE_FAIL, "%s",
                       text_at(result, "summary"));
    return document;
}
