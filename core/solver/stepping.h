/* How long each step of a case is, and when the case is over. All of it follows from the case, the
 * moment and the state, which is why a restart continues bit for bit. */
#pragma once

#include "core/solver/reduction.h"

/* How far a solver has come. A substep is named by the moment from which it starts. */
struct moment {
    int64_t step; /* whole steps taken */
    double time;  /* after those */
    int substep;  /* substeps taken of the next one */
};

/* The moment of a case with a fixed dt. */
static inline struct moment stepping_moment(const struct case_spec *spec, int64_t step, int substep)
{
    return (struct moment){step, (double)step * spec->dt, substep};
}

static inline bool stepping_is_adaptive(const struct case_spec *spec)
{
    return spec->dt == 0;
}

/* Whether the case's step count or end time has been reached. */
bool stepping_is_done(const struct case_spec *spec, struct moment now);

/* The longest step that is linearly stable, from a reduction of REDUCE_LIMITS or more. docs/run.md
 * gives the argument. */
double stepping_stable_dt(const struct case_spec *spec, const struct reduction *reduction);

/* The case's fixed step, or its share of the stable one; only the latter reads `reduction`. */
double stepping_dt(const struct case_spec *spec, const struct reduction *reduction);

/* Moves `now` on by a step of `dt`, or by less to meet the end time, and returns the length. */
double stepping_advance(const struct case_spec *spec, double dt, struct moment *now);

/* A mismatch that names step, field and cell, if a value is not finite or the adaptive step has
 * become too short to move the time. */
MUST_USE struct error *stepping_check(const struct case_spec *spec, struct moment now,
                                      const struct reduction *reduction);
