/* Judging solvers against the truth, on the matrix's case and on the probes. */
#pragma once

#include "verify/matrix/matrix.h"

/* The gate's result on the case. Needs the reference's trajectory. */
MUST_USE struct error *truth_gate(struct matrix *matrix, struct solver_factory factory,
                                  json_t **result);

/* Adds "probes" to `result`, and "check" if the case has one. */
MUST_USE struct error *truth_add_probes(struct matrix *matrix, struct solver_factory factory,
                                        json_t *result);

/* Whether any of the "gate", "probes" and "check" of `result` failed. */
bool truth_failed(const json_t *result);

/* The "suspect" of the first of those that has one, or NULL. */
json_t *truth_suspect(const json_t *result);
