/* Judging solvers against the truth, on the matrix's case and on the probes. */
#pragma once

#include "verify/matrix/matrix.h"

/* The gate's result on the case, which the matrix's result keeps. Needs the reference's trajectory.
 */
MUST_USE struct error *truth_gate(struct matrix *matrix, struct solver_factory factory,
                                  const struct gate_result **result);

/* Adds the probes to `truth`, and the check if the case has one. */
MUST_USE struct error *truth_add_probes(struct matrix *matrix, struct solver_factory factory,
                                        struct truth_result *truth);
