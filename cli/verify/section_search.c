/* What the search tried, and the trial that failed. */
#include <inttypes.h>
#include <string.h>

#include "cli/report/judgement.h"
#include "cli/verify/sections.h"

enum { MOST_SKIPS_SHOWN = 8, MOST_LINES_SHOWN = 40 };

int search_trials_made(const struct search_result *search)
{
    int made = 0;
    for (unsigned i = 0; i < search->trials->len; i++)
        made += !search_trial_at(search, i)->skipped;
    return made;
}

char *search_schemes(const struct search_result *search)
{
    unsigned orders[PRECISION_SINGLE + 1] = {0};
    for (unsigned i = 0; i < search->trials->len; i++) {
        const struct search_trial *trial = search_trial_at(search, i);
        orders[trial->variant.precision] |= (unsigned)!trial->skipped << trial->variant.order;
    }
    GString *text = g_string_new(NULL);
    bool alike = orders[PRECISION_DOUBLE] == orders[PRECISION_SINGLE];
    for (enum precision precision = alike; precision <= PRECISION_SINGLE; precision++) {
        unsigned left = orders[precision];
        if (!left)
            continue;
        g_string_append_printf(text, "%sorder%s ", text->len ? " and " : "",
                               left & (left - 1) ? "s" : "");
        for (; left; left &= left - 1)
            g_string_append_printf(text, "%d%s", g_bit_nth_lsf(left, -1),
                                   left & (left - 1) ? ", " : "");
        g_string_append_printf(text, " in %s",
                               alike ? "both precisions" : precision_name(precision));
    }
    return g_string_free(text, false);
}

/* The bytes of one buffer of the subdomain that ends with the trial's grid. */
static double buffer_bytes(const struct search_trial *trial)
{
    struct int3 room = int3_with(trial->staging.room, 2, trial->staging.origin.z + trial->cells.z);
    struct layout layout = layout_create(room, trial->variant.order / 2, trial->variant.precision);
    return (double)layout.values * (double)precision_bytes(trial->variant.precision);
}

static void add_scope(struct document *document, const struct search_result *search)
{
    int counts[SEARCH_KINDS] = {0}, identical = 0, steps = 0;
    struct int3 longest = {0};
    double bytes = 0;
    for (unsigned i = 0; i < search->trials->len; i++) {
        const struct search_trial *trial = search_trial_at(search, i);
        if (trial->skipped)
            continue;
        counts[trial->kind]++;
        identical += trial->identical;
        steps = MAX(steps, trial->steps);
        longest = int3_max(longest, trial->cells);
        bytes = fmax(bytes, buffer_bytes(trial));
    }
    g_autoptr(GString) kinds = g_string_new(NULL);
    for (enum search_kind kind = 0; kind < SEARCH_KINDS; kind++)
        g_string_append_printf(kinds, "%s%d of %s", kind ? ", " : "", counts[kind],
                               search_kind_name(kind));
    g_autofree char *schemes = search_schemes(search);
    g_autofree char *size = g_format_size_full((guint64)bytes, G_FORMAT_SIZE_IEC_UNITS);
    document_paragraph(document, TONE_PLAIN,
                       "Search, emulated, at %s: %d trial%s, %d with the CPU's bits.", schemes,
                       search_trials_made(search),
                       search_trials_made(search) == 1 ? " passes" : "s pass", identical);
    document_paragraph(document, TONE_PLAIN, "Trials: %s.", kinds->str);
    document_paragraph(document, TONE_PLAIN,
                       "Sizes: up to %d cells along x, %d along y and %d along z; buffers of up to "
                       "%s; up to %d step%s.",
                       INT3_PARTS(longest), size, steps, steps == 1 ? "" : "s");
}

static void add_skips(struct document *document, const struct search_result *search)
{
    int count = 0;
    for (unsigned i = 0; i < search->trials->len; i++) {
        const struct search_trial *trial = search_trial_at(search, i);
        if (!trial->skipped || count++ >= MOST_SKIPS_SHOWN)
            continue;
        /* A compiler's log can be long, and its first error says enough. */
        const char *error = strstr(trial->skipped, ": error");
        const char *reason = error ? error + 2 : trial->skipped;
        document_paragraph(document, TONE_QUIET, "not tried: %s%sorder %d in %s: %.*s",
                           trial->design ? trial->design->name : "", trial->design ? " at " : "",
                           trial->variant.order, precision_name(trial->variant.precision),
                           (int)strcspn(reason, "\n"), reason);
    }
    if (count > MOST_SKIPS_SHOWN)
        document_paragraph(document, TONE_QUIET, "not tried: %d more, which the JSON lists",
                           count - MOST_SKIPS_SHOWN);
}

/* "mine.cu:7, 12-14; tile.h:3" */
static char *list_lines(const GArray *array)
{
    const struct emulator_line *lines = (const struct emulator_line *)array->data;
    GString *text = g_string_new(NULL);
    unsigned next = 0;
    for (int shown = 0; next < array->len && shown < MOST_LINES_SHOWN; shown++) {
        unsigned first = next++;
        while (next < array->len && g_str_equal(lines[next].file, lines[first].file) &&
               lines[next].line == lines[next - 1].line + 1)
            next++;
        if (first && g_str_equal(lines[first].file, lines[first - 1].file))
            g_string_append_printf(text, ", %d", lines[first].line);
        else
            g_string_append_printf(text, "%s%s:%d", first ? "; " : "", lines[first].file,
                                   lines[first].line);
        if (next > first + 1)
            g_string_append_printf(text, "-%d", lines[next - 1].line);
    }
    if (next < array->len)
        g_string_append_printf(text, " and %u more", array->len - next);
    return g_string_free(text, false);
}

static void add_coverage(struct document *document, const struct search_result *search)
{
    g_autofree char *lines = list_lines(search->never_run);
    if (!search->lines)
        document_paragraph(document, TONE_QUIET,
                           "Which lines ran is not known; compile the PTX with -lineinfo.");
    else if (*lines)
        document_paragraph(document, TONE_PLAIN, "Lines that never ran in the search: %s", lines);
    else
        document_paragraph(document, TONE_PLAIN, "All %d lines of the source that have code ran.",
                           search->lines);
}

void section_search(struct document *document, const struct search_result *search)
{
    if (!search)
        return;
    if (search_trials_made(search)) {
        add_scope(document, search);
        add_coverage(document, search);
    } else if (!search->trials->len) {
        document_paragraph(
            document, TONE_QUIET,
            "Search: none of the trials named applies to this kernel and precision.");
    }
    add_skips(document, search);
}

void section_search_gaps(struct document *document, const struct search_result *search)
{
    if (search->never_run->len)
        add_coverage(document, search);
    add_skips(document, search);
}

char *search_trial_grid(const struct search_trial *trial)
{
    struct staging staging = trial->staging;
    g_autofree char *size =
        g_format_size_full((guint64)buffer_bytes(trial), G_FORMAT_SIZE_IEC_UNITS);
    if (staging.cutting == CUT_AS_USUAL)
        return g_strdup_printf("a grid of %dx%dx%d cells on one device", INT3_PARTS(trial->cells));
    if (staging.cutting == CUT_STAIRS)
        return g_strdup_printf("a grid of %dx%dx%d cells, cut into regions of growing size",
                               INT3_PARTS(trial->cells));
    if (trial->kind != SEARCH_OFFSETS)
        return g_strdup_printf("one region of %dx%dx%d cells from (%d, %d, %d)",
                               INT3_PARTS(trial->cells), INT3_PARTS(staging.origin));
    return g_strdup_printf("one region of %dx%dx%d cells from (%d, %d, %d), in a subdomain of "
                           "%dx%dx%d cells with buffers of %s",
                           INT3_PARTS(trial->cells), INT3_PARTS(staging.origin), staging.room.x,
                           staging.room.y, staging.origin.z + trial->cells.z, size);
}

static void add_damage(struct document *document, const struct search_failure *failure)
{
    const struct damage *damage = &failure->gate->damage;
    struct box region = failure->region;
    section_finding(document, failure->gate);
    document_paragraph(document, TONE_PLAIN,
                       "That cell is in the region of %dx%dx%d cells from (%d, %d, %d).",
                       INT3_PARTS(box_size(region)), INT3_PARTS(region.low));
    g_autofree char *fields = field_names(damage->fields);
    if (damage->cells)
        document_paragraph(
            document, TONE_PLAIN,
            "Bad cells: %" PRId64 " of %" PRId64 ", from (%d, %d, %d) to (%d, %d, %d). Fields: %s.",
            damage->cells, box_cells(failure->gate->grid), INT3_PARTS(damage->box.low),
            INT3_PARTS(int3_sub(damage->box.high, int3_all(1))), fields);
}

static void add_constants(struct document *document, const struct case_spec *spec)
{
    const struct case_physics *p = &spec->physics;
    document_paragraph(
        document, TONE_QUIET,
        "Spacings %.3g, %.3g, %.3g; first dt %.3g; gamma %.5g, cp %.3g, cs0 %.3g, rho0 "
        "%.3g, mu0 %.3g, nu %.3g, zeta %.3g, eta %.3g, conductivity %.3g, heating "
        "%.3g, cooling %.3g.",
        case_spacing(spec, 0), case_spacing(spec, 1), case_spacing(spec, 2), spec->dt, p->gamma,
        p->cp, p->cs0, p->rho0, p->mu0, p->nu, p->zeta, p->eta, p->conductivity, p->heating,
        p->cooling);
}

void section_failed_trial(struct document *document, const struct verify_report *report,
                          const struct kernel_result *kernel)
{
    const struct search_result *search = kernel->search;
    const struct search_trial *trial = search_last_trial(search);
    const struct search_failure *failure = search->failure;
    g_autofree char *grid = search_trial_grid(trial);
    int passed = search_trials_made(search) - 1;
    document_heading(document, "What is wrong with %s", kernel_title(kernel));
    document_paragraph(document, TONE_PLAIN,
                       "It passes the case and %d trial%s, and fails with %s.", passed,
                       passed == 1 ? "" : "s", trial->design->about);
    document_paragraph(document, TONE_PLAIN, "Trial %s: order %d, %s precision, %s.",
                       trial->design->name, trial->variant.order,
                       precision_name(trial->variant.precision), grid);
    if (trial->kind == SEARCH_VALUES)
        add_constants(document, &failure->spec);
    if (failure->fault)
        document_code(document, failure->fault);
    else
        add_damage(document, failure);
    section_suspect(document, kernel->suspect);
    g_autofree char *command = search_repeat(report, kernel);
    document_paragraph(document, TONE_PLAIN, "To reproduce it:");
    document_code(document, command);
}

char *search_repeat(const struct verify_report *report, const struct kernel_result *kernel)
{
    const struct search_trial *trial = search_last_trial(kernel->search);
    const struct case_spec *spec = &report->request->options.spec;
    bool varied = trial->variant.order != spec->order ||
                  trial->variant.precision != spec->precision ||
                  trial->variant.seed != spec->initial.seed;
    struct placement placement = kernel->placement;
    placement.gpu.checks = report->request->options.checks != CHECKS_OFF;
    g_autofree char *run = verify_request_repeat(
        report->request, &placement, device_is_emulated(report->device), trial->design->name);
    return g_strconcat(run, varied ? " --thorough" : "", NULL);
}
