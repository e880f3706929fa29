/* The screen: the truth is too slow for every cell of every substep, so the CPU solver takes the
 * same substep from the same input, and clears the values that are within rounding of its own.
 * docs/gate.md argues why that allowance is less than the truth's bound. */
#pragma once

#include "core/solver/solver.h"

/* A substep as some solver took it, on the whole grid. */
struct substep {
    int index;
    double dt;
    const struct state *inputs; /* of the step's substeps up to this one */
    const struct state *output;
};

/* A cell that the screen did not clear. */
struct doubt {
    struct int3 cell;
    float excess;    /* its largest distance from the CPU's values, over the allowance */
    unsigned fields; /* bit f: field f is so far off that rounding is no likely cause */
};

struct screen;

MUST_USE struct error *screen_open(const struct case_spec *spec, struct screen **screen);

/* Frees `*screen`, if any, and sets it to NULL; fits SCOPED. */
void screen_close(struct screen **screen);

/* Gives a GArray of struct doubt, the gravest first. Clears `*identical` if any value is not the
 * CPU's. */
MUST_USE struct error *screen_substep(struct screen *screen, const struct substep *substep,
                                      GArray **doubts, bool *identical);
