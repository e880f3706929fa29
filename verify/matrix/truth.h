/* Judging solvers against the truth, on the matrix's case and on the probes. */
#pragma once

#include "verify/matrix/matrix.h"

/* Takes `solver` through the steps of its `trajectory` again, under the gate. The matrix's result
 * keeps what that finds. Needs the reference's trajectory. */
MUST_USE struct error *truth_gate(struct matrix *matrix, struct solver *solver,
                                  const struct trajectory *trajectory,
                                  const struct gate_result **result);

/* Adds the probes to `truth`, and the check if the case has one. */
MUST_USE struct error *truth_add_probes(struct matrix *matrix, struct solver_factory factory,
                                        struct truth_result *truth);
