#include "cli/verify/junit.h"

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

static void add_run(struct suite *suite, const json_t *run, enum outcome outcome,
                    struct document details)
{
    g_autofree char *name =
        g_strdup_printf("%.0f devices %s", number_at(run, "devices"), words_run(run).text);
    add_case(suite, text_at(run, "kernel"), g_strchomp(name), outcome, details);
}

static void add_kernel(struct suite *suite, const json_t *result, const json_t *kernel)
{
    json_auto_t *runs = entries_of_kernel(result, "runs", kernel);
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const json_t *run = json_array_get(runs, i);
        struct document details = document_create("wrong on %s", words_run(run).text);
        if (!has_passed(run))
            section_failed_run(&details, run, kernel);
        add_run(suite, run, has_passed(run) ? PASSED : FAILED, details);
    }
    bool failed = json_object_get(kernel, "reproduce");
    if (!failed && !json_object_get(kernel, "probes"))
        return;
    struct document details = document_create("wrong on the probes or the check");
    if (failed)
        section_failures(&details, result, kernel);
    add_case(suite, text_at(kernel, "name"), "probes", failed ? FAILED : PASSED, details);
}

static void add_cases(struct suite *suite, const json_t *result)
{
    const json_t *truth = json_object_get(result, "truth"),
                 *kernels = json_object_get(result, "kernels");
    if (truth) {
        struct document details = document_create("the CPU fails against the truth");
        section_truth(&details, truth);
        add_case(suite, "reference", "truth", has_passed(truth) ? PASSED : FAILED, details);
    }
    for (size_t k = 0; k < json_array_size(kernels); k++)
        add_kernel(suite, result, json_array_get(kernels, k));
    const json_t *skipped = json_object_get(result, "skipped");
    for (size_t i = 0; i < json_array_size(skipped); i++) {
        const json_t *row = json_array_get(skipped, i);
        add_run(suite, row, SKIPPED, document_create("%s", text_at(row, "reason")));
    }
    if (json_object_get(result, "error"))
        add_case(suite, "verify", "finishes", BROKEN,
                 document_create("%s", text_at(result, "error")));
}

static void append_properties(GString *out, const json_t *result, const char *section)
{
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach (json_object_get(result, section), key, value) {
        g_autofree char *dumped = json_dumps(value, JSON_ENCODE_ANY);
        g_autofree char *text = escaped(json_is_string(value) ? json_string_value(value) : dumped);
        g_autoptr(GString) kept = g_string_new(text);
        g_string_replace(kept, "\n", "&#10;", 0);
        g_string_append_printf(out, "      <property name=\"%s.%s\" value=\"%s\"/>\n", section, key,
                               kept->str);
    }
}

char *junit_format(const json_t *result)
{
    g_autoptr(GString) cases = g_string_new(NULL);
    struct suite suite = {.cases = cases};
    add_cases(&suite, result);
    const int *counts = suite.counts;
    GString *out = g_string_new("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n");
    g_string_append_printf(out,
                           "  <testsuite name=\"lockstep verify\" tests=\"%d\" failures=\"%d\" "
                           "errors=\"%d\" skipped=\"%d\">\n    <properties>\n",
                           counts[PASSED] + counts[FAILED] + counts[BROKEN] + counts[SKIPPED],
                           counts[FAILED], counts[BROKEN], counts[SKIPPED]);
    append_properties(out, result, "environment");
    append_properties(out, result, "case");
    g_string_append_printf(out, "    </properties>\n%s  </testsuite>\n</testsuites>\n", cases->str);
    return g_string_free(out, false);
}
