/* Probes: small cases in which each term, coefficient and weight leads in turn, so that the gate
 * sees an error in it that the other terms would drown. */
#pragma once

#include "core/solver/solver.h"
#include "verify/gate/verdict.h"

/* The grid of every probe. It can be split 4x3x2 at order 8. */
#define PROBE_CELLS ((struct int3){16, 12, 10})

/* The probes of one order, precision and seed, and the truth values that all solvers share. */
struct probes;

MUST_USE struct error *probes_create(int order, enum precision precision, uint64_t seed,
                                     struct probes **probes);

/* Frees `*probes`, if any, and sets it to NULL; fits SCOPED. */
void probes_free(struct probes **probes);

/* Opens one solver after another, all on the same grid. A mismatch is no error, but a result:
 *
 *   {"verdict", "summary": a sentence, "bound_share": the largest of all,
 *    "probes": [{"name", "verdict", "bound_share", "cells", and on failure "first", "worst"}, …],
 *    and on failure "worst", which also names its "probe", and perhaps "suspect"}
 *
 * "first", "worst" and "suspect" are as in gate_judge. */
MUST_USE struct error *probes_judge(struct probes *probes, struct solver_factory factory,
                                    json_t **result);
