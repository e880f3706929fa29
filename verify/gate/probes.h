/* Probes: small cases in which each term, coefficient and weight leads in turn, so that the gate
 * sees an error in it that the other terms would drown. */
#pragma once

#include "core/solver/solver.h"
#include "verify/gate/judgement.h"

/* The grid of every probe. It can be split 4x3x2 at order 8. */
#define PROBE_CELLS ((struct int3){16, 12, 10})

/* The probes of one order, precision and seed, and the truth values that all solvers share. */
struct probes;

MUST_USE struct error *probes_create(int order, enum precision precision, uint64_t seed,
                                     struct probes **probes);

/* Frees `*probes`, if any, and sets it to NULL; fits SCOPED. */
void probes_free(struct probes **probes);

struct probe_result {
    const char *name; /* static */
    int64_t cells;    /* judged */
    struct judgement judgement;
};

struct probes_result {
    /* The findings are those of the gravest probe; the suspect comes from all together. */
    struct judgement judgement;
    size_t gravest; /* the probe with the gravest verdict, and among those the largest share */
    size_t count;
    struct probe_result probes[];
};

/* Opens one solver after another, all on the same grid. A mismatch is no error, but a result. Free
 * it with g_free. */
MUST_USE struct error *probes_judge(struct probes *probes, struct solver_factory factory,
                                    struct probes_result **result);
