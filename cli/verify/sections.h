/* The parts of a report on `verify`. Each adds to a document from the JSON result or a part of it.
 */
#pragma once

#include "cli/report/words.h"

/* The per-field table of a gate's result, with its histograms. */
void section_gate(struct document *document, const json_t *gate);

/* What the "probes" and the "check" of `judged` found. */
void section_probes(struct document *document, const json_t *judged);

/* The CPU reference against the truth. */
void section_truth(struct document *document, const json_t *truth);

/* Fields × decompositions, for one entry of "kernels". */
void section_runs(struct document *document, const json_t *result, const json_t *kernel);

/* Where and why one run failed, and how to repeat it. */
void section_failed_run(struct document *document, const json_t *run, const json_t *kernel);

/* Why a kernel is wrong. */
void section_failures(struct document *document, const json_t *result, const json_t *kernel);

/* One sentence on the whole result. Free it with g_free. */
char *summary_sentence(const json_t *result);

/* The entries of the result's "runs" or "skipped" that belong to a kernel; a new array. */
json_t *entries_of_kernel(const json_t *result, const char *key, const json_t *kernel);
