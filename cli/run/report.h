/* What a run tells its user. For rank 0. */
#pragma once

#include "cli/run/run.h"

/* What the user should know before waiting, on standard error. */
void run_show_notes(const struct run *run);

/* Updates the progress line, if it is due. */
void run_show_progress(struct run *run);

/* Prints the summary, writes the JSON, and returns the outcome that the run's ending means. */
MUST_USE struct error *run_report(const struct run *run, const struct arguments *arguments);
