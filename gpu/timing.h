/* The time that a solver takes for a step. */
#pragma once

#include "core/solver/solver.h"

/* Seconds per step, by the host's clock. */
struct timing {
    int steps;
    double fastest, median, slowest;
};

/* Takes one step to warm up a loaded solver, and then times each of `steps` more. */
MUST_USE struct error *timing_measure(struct solver *solver, double dt, int steps,
                                      struct timing *timing);
