/* The parts of the reports on `verify`. */
#pragma once

#include "cli/report/errors.h"
#include "cli/report/words.h"
#include "cli/verify/report.h"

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

/* What the probes and the check found. */
void section_probes(struct document *document, const struct truth_result *truth);

/* Nothing if it is NULL. */
void section_suspect(struct document *document, const struct suspect *suspect);

/* The CPU reference against the truth. */
void section_truth(struct document *document, const struct truth_result *truth);

/* Fields × decompositions for one kernel, or with NULL what was skipped when none ran. */
void section_runs(struct document *document, const struct verify_report *report,
                  const struct kernel_result *kernel);

/* Where and why one run failed, and how to repeat it. */
void section_failed_run(struct document *document, const struct verify_report *report,
                        const struct kernel_result *kernel, const struct run_result *run);

/* Why a kernel is wrong. */
void section_failures(struct document *document, const struct verify_report *report,
                      const struct kernel_result *kernel);

/* The table that compares kernels, if that was asked for, and where hardware may differ. */
void section_kernels(struct document *document, const struct verify_report *report);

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
    return verify_request_repeat(report->request, placement, device_is_emulated(report->device));
}

/* A number as JSON holds it, with no sign on a NaN or a zero. */
static inline double as_reported(double value)
{
    return value == 0 ? 0 : unsigned_nan(value);
}
