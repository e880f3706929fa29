/* The parts of the reports on `verify`. */
#pragma once

#include "cli/report/errors.h"
#include "cli/report/words.h"
#include "cli/verify/report.h"

/* More kernels than this are reported briefly on a terminal, and counted in the last line. */
enum { MOST_KERNELS_IN_FULL = 3 };

/* The result as docs/verify.md describes it. */
json_t *verify_json(const struct verify_report *report);

/* Its "case". */
json_t *verify_case_json(const struct verify_report *report);

/* The result as JUnit XML, with a test case for each run, for the truth and for each kernel's
 * probes. Free it with g_free. */
char *junit_format(const struct verify_report *report);

/* One line on the whole result. Free it with g_free. */
char *summary_sentence(const struct verify_report *report);

/* The per-field table of a gate's result, with its histograms. */
void section_gate(struct document *document, const struct gate_result *gate);

/* What a gate found in a kernel that is wrong. */
void section_finding(struct document *document, const struct gate_result *gate);

/* What the probes and the check found. */
void section_probes(struct document *document, const struct truth_result *truth);

/* Nothing if it is NULL. */
void section_suspect(struct document *document, const struct suspect *suspect);

/* The CPU reference against the truth. */
void section_truth(struct document *document, const struct truth_result *truth);

/* Fields × decompositions for one kernel, or with NULL what was skipped when none ran. */
void section_runs(struct document *document, const struct verify_report *report,
                  const struct kernel_result *kernel);

/* What a brief report says of a kernel in place of its runs, if there is anything to say. */
void section_remarks(struct document *document, const struct verify_report *report,
                     const struct kernel_result *kernel);

/* Where and why one run failed, and how to repeat it. */
void section_failed_run(struct document *document, const struct verify_report *report,
                        const struct kernel_result *kernel, const struct run_result *run);

/* Why a kernel is wrong. */
void section_failures(struct document *document, const struct verify_report *report,
                      const struct kernel_result *kernel);

/* The scope of a search that passed; nothing if it is NULL. */
void section_search(struct document *document, const struct search_result *search);

/* Only what such a search left out: trials, and lines of the source. */
void section_search_gaps(struct document *document, const struct search_result *search);

/* The trial that a kernel failed, and how to repeat it. */
void section_failed_trial(struct document *document, const struct verify_report *report,
                          const struct kernel_result *kernel);

/* A kernel's "search", or NULL if there was none. */
json_t *search_json(const struct verify_report *report, const struct kernel_result *kernel);

/* Those that were not skipped. */
int search_trials_made(const struct search_result *search);

/* "order 6 in double"; where a trial ran; the command that repeats the one that failed. Free each
 * with g_free. */
char *search_schemes(const struct search_result *search);
char *search_trial_grid(const struct search_trial *trial);
char *search_repeat(const struct verify_report *report, const struct kernel_result *kernel);

/* A kernel's name within a sentence. */
static inline const char *kernel_title(const struct kernel_result *kernel)
{
    return g_str_equal(kernel->name, "default") ? "the GPU solver" : kernel->name;
}

/* The table that compares kernels, if that was asked for, and where hardware may differ. A brief
 * one has a row for each kernel, and the main figures only. */
void section_kernels(struct document *document, const struct verify_report *report, bool brief);

/* A run's decomposition, with what sets it apart from the usual: "2x2x4 aware". */
struct words run_words(const struct run_result *run);

/* "3 devices", or with a decomposition "4 devices as 2x2x1". */
struct words skip_words(const struct skip *skip);

/* "time", "resources", "counts" or "costs". */
const char *profile_part_name(enum profile_part part);

/* The command that repeats a placement. Free it with g_free. */
static inline char *report_repeat(const struct verify_report *report,
                                  const struct placement *placement)
{
    return verify_request_repeat(report->request, placement, device_is_emulated(report->device),
                                 NULL);
}

/* A number as JSON holds it, with no sign on a NaN or a zero. */
static inline double as_reported(double value)
{
    return value == 0 ? 0 : unsigned_nan(value);
}
