/* The emulator's findings in a kernel author's terms. The emulator knows bytes and instructions;
 * the solver knows fields, cells and the contract. */
#pragma once

#include "gpu/resources.h"

/* A driver's `explain`, for a `struct gpu_solver`. */
char *finding_explain(const void *solver, const struct emulator_finding *finding);

/* A mismatch if the checks are on and a user's kernel has left a value of this fetched state
 * unwritten. */
MUST_USE struct error *finding_require_written(const struct gpu_solver *gpu,
                                               const struct state *state);
