#include "cli/verify/sections.h"

enum outcome { PASSED, FAILED, BROKEN, SKIPPED, OUTCOMES };

struct suite {
    GString *cases;
    int counts[OUTCOMES];
};

static char *escaped(const char *text)
{
    g_autofree char *clean = printable(text);
    return g_markup_escape_text(clean, -1);
}

/* `details` has the message as its title, and is freed. */
static void add_case(struct suite *suite, const char *group, const char *name, enum outcome outcome,
                     struct document details)
{
    static const char *const TAGS[] = {NULL, "failure", "error", "skipped"};
    g_autofree char *group_text = escaped(group);
    g_autofree char *name_text = escaped(name);
    g_string_append_printf(suite->cases, "    <testcase classname=\"lockstep.%s\" name=\"%s\">",
                           group_text, name_text);
    if (outcome != PASSED) {
        g_autofree char *text = document_as_text(&details);
        g_autofree char *message = escaped(details.title);
        g_autofree char *body = escaped(text);
        g_string_append_printf(suite->cases, "<%s message=\"%s\">%s</%s>", TAGS[outcome], message,
                               body, TAGS[outcome]);
    }
    g_string_append(suite->cases, "</testcase>\n");
    suite->counts[outcome]++;
    document_free(&details);
}

static void add_kernel(struct suite *suite, const struct verify_report *report,
                       const struct kernel_result *kernel)
{
    for (size_t i = 0; i < kernel->run_count; i++) {
        const struct run_result *run = &kernel->runs[i];
        bool passed = agreement_passes(run->agreement);
        struct document details = document_create("wrong on %s", run_words(run).text);
        if (!passed)
            section_failed_run(&details, report, kernel, run);
        g_autofree char *name = g_strdup_printf(
            "%d devices %s", decomposition_ranks(&run->placement.exchange.decomposition),
            run_words(run).text);
        add_case(suite, kernel->name, name, passed ? PASSED : FAILED, details);
    }
    if (!kernel->failed_on && !kernel->truth.probes)
        return;
    struct document details = document_create("wrong on the probes or the check");
    if (kernel->failed_on)
        section_failures(&details, report, kernel);
    add_case(suite, kernel->name, "probes", kernel->failed_on ? FAILED : PASSED, details);
}

static void add_search(struct suite *suite, const struct verify_report *report,
                       const struct kernel_result *kernel)
{
    bool failed = kernel_failed_search(kernel);
    struct document details = document_create(
        "wrong with %s", failed ? search_last_trial(kernel->search)->design->about : "");
    if (failed)
        section_failed_trial(&details, report, kernel);
    add_case(suite, kernel->name, "search", failed ? FAILED : PASSED, details);
}

static void add_skip(struct suite *suite, const struct skip *skip, bool strict)
{
    g_autofree char *name = skip->parts.x ? g_strdup_printf("%d devices %dx%dx%d", skip->devices,
                                                            INT3_PARTS(skip->parts))
                                          : g_strdup_printf("%d devices", skip->devices);
    add_case(
        suite, skip->kernel, name, strict ? FAILED : SKIPPED,
        document_create("%s%s", strict ? "skipped, which --strict forbids: " : "", skip->reason));
}

static void add_cases(struct suite *suite, const struct verify_report *report)
{
    const struct verify_result *result = report->result;
    if (result->truth) {
        struct document details = document_create("the CPU fails against the truth");
        section_truth(&details, result->truth);
        add_case(suite, "reference", "truth", truth_failed(result->truth) ? FAILED : PASSED,
                 details);
    }
    for (size_t k = 0; k < result->kernel_count; k++) {
        const struct kernel_result *kernel = &result->kernels[k];
        add_kernel(suite, report, kernel);
        if (kernel->search && kernel->agreement != AGREEMENT_UNFINISHED &&
            search_trials_made(kernel->search))
            add_search(suite, report, kernel);
    }
    for (size_t i = 0; i < result->skip_count; i++)
        add_skip(suite, &result->skips[i], report->request->options.strict);
    if (result->error)
        add_case(suite, "verify", "finishes", BROKEN, document_create("%s", result->error));
}

/* Whatever the record of provenance holds. */
static void append_properties(GString *out, const char *section, json_t *record)
{
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach (record, key, value) {
        g_autofree char *dumped = json_dumps(value, JSON_ENCODE_ANY);
        g_autofree char *text = escaped(json_is_string(value) ? json_string_value(value) : dumped);
        g_autoptr(GString) kept = g_string_new(text);
        g_string_replace(kept, "\n", "&#10;", 0);
        g_string_append_printf(out, "      <property name=\"%s.%s\" value=\"%s\"/>\n", section, key,
                               kept->str);
    }
}

char *junit_format(const struct verify_report *report)
{
    g_autoptr(GString) cases = g_string_new(NULL);
    struct suite suite = {.cases = cases};
    add_cases(&suite, report);
    const int *counts = suite.counts;
    GString *out = g_string_new("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n");
    g_string_append_printf(out,
                           "  <testsuite name=\"lockstep verify\" tests=\"%d\" failures=\"%d\" "
                           "errors=\"%d\" skipped=\"%d\">\n    <properties>\n",
                           counts[PASSED] + counts[FAILED] + counts[BROKEN] + counts[SKIPPED],
                           counts[FAILED], counts[BROKEN], counts[SKIPPED]);
    json_auto_t *spec = verify_case_json(report);
    append_properties(out, "environment", report->environment);
    append_properties(out, "case", spec);
    g_string_append_printf(out, "    </properties>\n%s  </testsuite>\n</testsuites>\n", cases->str);
    return g_string_free(out, false);
}
