/* Finding where a failed run first went wrong. */
#pragma once

#include "verify/matrix/matrix.h"

/* Runs the reference and the run's placement side by side, substep by substep, and gives the run
 * its first difference, with slices through it if they are wanted. It gives nothing if no
 * difference shows again. If the run has failed the gate, the gate's first finding says where to
 * look. `placement` is the run's, or that without the emulator's checks. */
MUST_USE struct error *explain_failure(struct matrix *matrix, const struct placement *placement,
                                       struct run_result *run);
