#include "cli/bench/report.h"

#include <math.h>

#include "cli/bench/record.h"
#include "cli/bench/sections.h"
#include "cli/report/provenance.h"

static void add_introduction(struct document *document, const struct bench_result *result)
{
    if (bench_no_gpu(result->bench))
        document_paragraph(document, TONE_PLAIN, "All figures are the CPU's: %s.",
                           bench_no_gpu(result->bench));
    const struct measurement *first = measurement_at(result->measurements, 0);
    int threads = first->subject.setup.threads;
    if (threads > 0 && !isnan(first->efficiency))
        document_paragraph(document, TONE_PLAIN, "A device is an MPI rank with %d thread%s.",
                           threads, threads == 1 ? "" : "s");
    if (result->bench->machine.oversubscribed)
        document_paragraph(document, TONE_PLAIN,
                           "Ranks share cores or GPUs, so the figures do not show scaling.");
    document_paragraph(document, TONE_QUIET,
                       "ns/cell is the median time of a step over the cells of the whole grid, ± "
                       "half its 95 %% interval.");
}

static void add_verification(struct document *document, const struct bench *bench)
{
    document_heading(document, "Verification");
    size_t passed = 0, rounding = 0, emulated = 0;
    for (unsigned i = 0; i < bench->checks->len; i++) {
        const struct solver_check *check = bench_check(bench, i);
        const struct decomposition *decomposition = &check->setup.exchange.decomposition;
        passed += check->agreement != AGREEMENT_WRONG;
        rounding += check->agreement == AGREEMENT_ROUNDING;
        emulated += check->is_emulated;
        if (check->agreement == AGREEMENT_WRONG)
            document_paragraph(document, TONE_PLAIN,
                               "%s is wrong at order %d, on %dx%dx%d split %dx%dx%d: %s",
                               check->solver, check->setup.order, INT3_PARTS(decomposition->cells),
                               INT3_PARTS(decomposition->parts), check->reason);
    }
    document_paragraph(document, TONE_PLAIN,
                       "%zu of %u combinations of solver, order and decomposition passed on a "
                       "small grid.",
                       passed, bench->checks->len);
    if (rounding)
        document_paragraph(document, TONE_PLAIN,
                           "%zu differ from the CPU reference, but only by rounding.", rounding);
    if (emulated)
        document_paragraph(document, TONE_PLAIN,
                           "%zu ran emulated, and will need a GPU to be timed.", emulated);
}

/* The first measurement for each value of the key, in ascending order. */
static GArray *distinct_by(const GArray *measurements, enum key key)
{
    GArray *rows = g_array_new(false, false, sizeof(struct record));
    for (unsigned i = 0; i < measurements->len; i++) {
        struct record row = record_of_measurement(measurement_at(measurements, i));
        const struct record *known = (const struct record *)rows->data;
        double value = row.of[key].number;
        unsigned at = 0;
        while (at < rows->len && known[at].of[key].number < value)
            at++;
        if (value > 0 && (at == rows->len || known[at].of[key].number != value))
            g_array_insert_val(rows, at, row);
    }
    return rows;
}

static void add_peaks(struct document *document, const GArray *measurements)
{
    static const struct column PEAKS[] = {
        {"", KEY_backend, 0},
        {"devices", KEY_devices, 0},
        {"threads", KEY_threads, 0},
        {"GiB/s", KEY_peak_bytes_per_second, 1 << 30},
        {"10⁹ operations/s", KEY_peak_operations_per_second, 1e9},
        {0},
    };
    static const struct column COSTS[] = {
        {"order", KEY_order, 0},
        {"bytes", KEY_bytes_per_cell, 0},
        {"operations", KEY_operations_per_cell, 0},
        {0},
    };
    g_autoptr(GArray) peaks = distinct_by(measurements, KEY_peak_bytes_per_second);
    g_autoptr(GArray) costs = distinct_by(measurements, KEY_operations_per_cell);
    if (peaks->len == 0)
        return;
    document_heading(document, "Measured peaks");
    records_tabulate(document, PEAKS, peaks);
    document_paragraph(document, TONE_QUIET,
                       "The shares of these assume, per cell and step, with a fused multiply-add "
                       "as one operation:");
    records_tabulate(document, COSTS, costs);
}

static void add_baseline(struct document *document, const struct bench_result *result,
                         const char *file)
{
    static const struct column COLUMNS[] = {
        {"", KEY_backend, 0},
        {"kernel", KEY_kernel, 0},
        {"grid", KEY_cells, 0},
        {"order", KEY_order, 0},
        {"split", KEY_decomposition, 0},
        {"threads", KEY_threads, 0},
        {"work", KEY_work, 0},
        {"corners", KEY_corners, 0},
        {"was", KEY_baseline_ns_per_cell, 0},
        {"ns/cell", KEY_ns_per_cell, 0},
        {"ratio", KEY_ratio, 0},
        {"fails from", KEY_limit, 0},
        {"", KEY_change, 0},
        {"the baseline had", KEY_baseline_had, 0},
        {0},
    };
    g_autoptr(GArray) rows = g_array_new(false, false, sizeof(struct record));
    for (unsigned i = 0; i < result->comparisons->len; i++) {
        struct record row =
            record_of_comparison(&g_array_index(result->comparisons, struct comparison, i));
        g_array_append_val(rows, row);
    }
    document_heading(document, "Against %s", file);
    records_tabulate(document, COLUMNS, rows);
    if (result->uncompared)
        document_paragraph(document, TONE_PLAIN,
                           "%d more were not compared: skipped, or not in the baseline.",
                           result->uncompared);
}

struct document bench_document(const struct bench_report *report)
{
    const struct bench_result *result = report->result;
    const struct case_spec *spec = &result->bench->options->spec;
    struct document document = document_create("lockstep bench: order %d, %s precision",
                                               spec->order, precision_name(spec->precision));
    provenance_describe(&document, report->environment);
    add_introduction(&document, result);
    add_verification(&document, result->bench);
    for (enum experiment experiment = 0; experiment < EXPERIMENTS; experiment++)
        section_experiment(&document, result, experiment);
    add_peaks(&document, result->measurements);
    if (result->comparisons)
        add_baseline(&document, result, report->baseline_file);
    document_paragraph(&document, report->status == STATUS_PASS ? TONE_PASS : TONE_FAIL, "%s",
                       report->summary);
    return document;
}
