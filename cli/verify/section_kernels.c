#include <string.h>

#include "cli/verify/sections.h"

enum style { AS_COUNT, AS_NUMBER, AS_MEAN, AS_SHARE, AS_PERCENT };

/* A kernel's cell in one row of the table. The row is left out if no kernel has the figure. */
struct figure {
    const char *title, *brief; /* the latter is NULL if a brief table leaves it out */
    enum style style;
    bool known;
    double value;
};

enum { FIGURES = 16 };

struct figures {
    struct figure rows[FIGURES];
};

static struct figures figures_of(const struct kernel_result *kernel,
                                 const struct kernel_profile *profile)
{
    bool judged = kernel->agreement != AGREEMENT_UNFINISHED,
         assembled = profile->has[PROFILE_RESOURCES], counted = profile->has[PROFILE_COUNTS],
         timed = profile->has[PROFILE_TIME];
    const struct pass_usage *worst = &profile->resources.worst;
    const struct kernel_counts *counts = &profile->counts;
    double ulps = kernel->max_ulp;
    return (struct figures){{
        {"largest error against the CPU, ulps", "ulps",
         ulps == trunc(ulps) && ulps < 0x1p53 ? AS_COUNT : AS_NUMBER, judged && !isnan(ulps), ulps},
        {"error against the truth, of the bound", "of bound", AS_SHARE,
         judged && !isnan(kernel->share), kernel->share},
        {"registers", "regs", AS_COUNT, assembled, worst->taken.registers},
        {"spill stores, bytes", "spills", AS_COUNT, assembled, worst->taken.spill_store_bytes},
        {"spill loads, bytes", NULL, AS_COUNT, assembled, worst->taken.spill_load_bytes},
        {"shared memory, bytes", NULL, AS_COUNT, assembled, worst->taken.shared_bytes},
        {"occupancy", "occupancy", AS_PERCENT, assembled, worst->occupancy},
        {"floating-point operations", NULL, AS_MEAN, counted, counts->flops},
        {"double-precision instructions", NULL, AS_MEAN, counted, counts->double_instructions},
        {"global loads", "loads", AS_MEAN, counted, counts->global_loads},
        {"global stores", NULL, AS_MEAN, counted, counts->global_stores},
        {"shared loads", NULL, AS_MEAN, counted, counts->shared_loads},
        {"device memory, copies of the state", NULL, AS_COUNT, profile->state_copies > 0,
         profile->state_copies},
        {"ns per cell and step, median", "ns", AS_NUMBER, timed, profile->time.median},
        {"ns per cell and step, fastest", NULL, AS_NUMBER, timed, profile->time.fastest},
        {"ns per cell and step, slowest", NULL, AS_NUMBER, timed, profile->time.slowest},
    }};
}

static void add_figure(struct block *table, struct figure figure)
{
    double value = figure.value;
    if (!figure.known)
        table_cell(table, TONE_QUIET, "-");
    else if (figure.style == AS_MEAN)
        table_cell(table, TONE_PLAIN, "%.1f", value);
    else if (figure.style == AS_SHARE)
        table_cell(table, value <= 1 ? TONE_PLAIN : TONE_FAIL, "%.2g", value);
    else if (figure.style == AS_PERCENT)
        table_cell(table, value > 0 ? TONE_PLAIN : TONE_FAIL, "%.0f %%", 100 * value);
    else if (figure.style == AS_COUNT)
        table_cell(table, TONE_PLAIN, "%.0f", value);
    else
        table_cell(table, TONE_PLAIN, "%s", words_number(value).text);
}

static void add_figures(struct block *table, const struct verify_report *report)
{
    size_t count = report->result->kernel_count;
    g_autofree struct figures *kernels = g_new(struct figures, count);
    for (size_t k = 0; k < count; k++)
        kernels[k] = figures_of(&report->result->kernels[k], &report->profiles[k]);
    for (int row = 0; row < FIGURES; row++) {
        bool any = false;
        for (size_t k = 0; k < count; k++)
            any |= kernels[k].rows[row].known;
        if (any)
            table_cell(table, TONE_PLAIN, "%s", kernels->rows[row].title);
        for (size_t k = 0; any && k < count; k++)
            add_figure(table, kernels[k].rows[row]);
    }
}

static void add_verdict(struct block *table, const struct kernel_result *kernel)
{
    static const char *const WORDS[] = {"bit-identical", "within rounding", "wrong", "unfinished"};
    table_cell(table, agreement_passes(kernel->agreement) ? TONE_PASS : TONE_FAIL, "%s",
               WORDS[kernel->agreement]);
}

static void add_dependence(struct block *table, const struct kernel_result *kernel)
{
    bool depends = kernel->depends_on_decomposition;
    bool tried = kernel->agreement != AGREEMENT_UNFINISHED && kernel->decompositions > 1;
    table_cell(table, depends || tried ? TONE_PLAIN : TONE_QUIET, "%s",
               depends ? "yes"
               : tried ? "no"
                       : "not tried");
}

static void add_blocks(struct block *table, const struct kernel *kernel)
{
    g_autoptr(GString) text = g_string_new(kernel->passes ? "" : "-");
    for (int p = 0; p < kernel->passes; p++) {
        struct int3 block = kernel_block(&kernel->description.passes[p]);
        g_string_append_printf(text, "%s%dx%dx%d", p ? ", " : "", INT3_PARTS(block));
    }
    table_cell(table, kernel->passes ? TONE_PLAIN : TONE_QUIET, "%s", text->str);
}

static const struct kernel_profile *first_with(const struct verify_report *report,
                                               enum profile_part part)
{
    for (size_t k = 0; k < report->result->kernel_count; k++) {
        if (report->profiles[k].has[part])
            return &report->profiles[k];
    }
    return NULL;
}

static void add_methods(struct document *document, const struct verify_report *report)
{
    const struct kernel_profile *assembled = first_with(report, PROFILE_RESOURCES),
                                *timed = first_with(report, PROFILE_TIME);
    if (assembled)
        document_paragraph(document, TONE_QUIET,
                           "Registers to occupancy: NVIDIA's tools for sm_%d, worst pass.",
                           assembled->resources.architecture);
    if (first_with(report, PROFILE_COUNTS))
        document_paragraph(document, TONE_QUIET,
                           "Operations, loads and stores: per cell and substep, counted in the "
                           "emulator; an FMA is two operations.");
    if (timed)
        document_paragraph(document, TONE_QUIET, "Time: %d steps of the case on %d device%s.",
                           timed->time.steps, timed->timed_devices,
                           timed->timed_devices == 1 ? "" : "s");
}

const char *profile_part_name(enum profile_part part)
{
    static const char *const NAMES[PROFILE_PARTS] = {"time", "resources", "counts", "costs"};
    return NAMES[part];
}

/* A lack that all kernels share is said once. */
static void add_lacks(struct document *document, const struct verify_report *report)
{
    const struct verify_result *result = report->result;
    for (size_t k = 0; k < result->kernel_count; k++) {
        for (enum profile_part part = 0; part < PROFILE_PARTS; part++) {
            const char *reason = report->profiles[k].lacks[part];
            bool shared = true;
            for (size_t other = 0; other < result->kernel_count; other++)
                shared &= g_strcmp0(reason, report->profiles[other].lacks[part]) == 0;
            if (reason && (!shared || k == 0))
                document_paragraph(document, TONE_QUIET, "No figures on %s%s%s: %s",
                                   profile_part_name(part), shared ? "" : " for ",
                                   shared ? "" : result->kernels[k].name, reason);
        }
    }
}

static void add_comparison(struct document *document, const struct verify_report *report)
{
    const struct kernel_result *kernels = report->result->kernels;
    size_t count = report->result->kernel_count;
    document_heading(document, "Kernels compared");
    struct block *table = document_table(document);
    table_column(table, ALIGN_LEFT, "kernel");
    for (size_t k = 0; k < count; k++)
        table_column(table, ALIGN_RIGHT, kernels[k].name);
    table_cell(table, TONE_PLAIN, "verdict");
    for (size_t k = 0; k < count; k++)
        add_verdict(table, &kernels[k]);
    table_cell(table, TONE_PLAIN, "depends on the decomposition");
    for (size_t k = 0; k < count; k++)
        add_dependence(table, &kernels[k]);
    table_cell(table, TONE_PLAIN, "block");
    for (size_t k = 0; k < count; k++)
        add_blocks(table, &report->profiles[k].kernel);
    add_figures(table, report);
    add_methods(document, report);
    add_lacks(document, report);
}

/* The length of the folder that all names start with. */
static size_t shared_folder(const struct verify_result *result)
{
    const char *first = result->kernels->name;
    size_t length = strlen(first);
    for (size_t k = 0; k < result->kernel_count; k++) {
        while (length &&
               (first[length - 1] != '/' || strncmp(first, result->kernels[k].name, length) != 0))
            length--;
    }
    return length;
}

static void add_brief_comparison(struct document *document, const struct verify_report *report)
{
    const struct verify_result *result = report->result;
    size_t count = result->kernel_count, folder = shared_folder(result);
    g_autofree struct figures *figures = g_new(struct figures, count);
    bool shown[FIGURES] = {0};
    for (size_t k = 0; k < count; k++) {
        figures[k] = figures_of(&result->kernels[k], &report->profiles[k]);
        for (int f = 0; f < FIGURES; f++)
            shown[f] |= figures[k].rows[f].brief && figures[k].rows[f].known;
    }
    document_heading(document, "Kernels compared");
    struct block *table = document_table(document);
    table_column(table, ALIGN_LEFT, "kernel");
    table_column(table, ALIGN_LEFT, "verdict");
    table_column(table, ALIGN_RIGHT, "trials");
    for (int f = 0; f < FIGURES; f++) {
        if (shown[f])
            table_column(table, ALIGN_RIGHT,
                         figures_of(result->kernels, report->profiles).rows[f].brief);
    }
    for (size_t k = 0; k < count; k++) {
        const struct kernel_result *kernel = &result->kernels[k];
        table_cell(table, TONE_PLAIN, "%s", kernel->name + folder);
        add_verdict(table, kernel);
        table_cell(table, TONE_PLAIN, "%d",
                   kernel->search ? search_trials_made(kernel->search) : 0);
        for (int f = 0; f < FIGURES; f++) {
            if (shown[f])
                add_figure(table, figures[k].rows[f]);
        }
    }
    document_paragraph(document, TONE_QUIET,
                       "--markdown, --html and --json have every figure and every run.");
}

void section_kernels(struct document *document, const struct verify_report *report, bool brief)
{
    const struct verify_result *result = report->result;
    if (brief)
        add_brief_comparison(document, report);
    else if (report->request->compare && result->kernel_count &&
             result->kernels->agreement != AGREEMENT_UNFINISHED)
        add_comparison(document, report);
    for (size_t k = 0; k < result->kernel_count; k++) {
        if (report->profiles[k].inexact)
            document_paragraph(document, TONE_PLAIN,
                               "Hardware may differ for %s, whose PTX does not fix its bits: %s",
                               result->kernels[k].name, report->profiles[k].inexact);
    }
}
