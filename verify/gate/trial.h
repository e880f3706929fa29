/* One solver on one case, compared with the truth at a sample of cells and at those that a screen
 * doubts. */
#pragma once

#include "core/solver/solver.h"
#include "verify/gate/sample.h"
#include "verify/gate/screen.h"
#include "verify/gate/suspect.h"

/* A sample, and the true right-hand side of the initial state at its first `known` cells. That is
 * the same for every solver, so it is kept between trials. */
struct opening {
    struct sample sample;
    struct truth_cell *rates;
    int64_t known;
};

/* Evaluates the cells that were added to the sample since the last call. */
void opening_complete(struct opening *opening, const struct case_spec *spec,
                      const struct state *initial);

void opening_free(struct opening *opening);

struct trial {
    struct solver *solver;
    struct deviations *deviations;
    struct state state;     /* the solver's, as last loaded or fetched */
    struct suspect suspect; /* a Runge-Kutta weight, if the first failure points to one */

    /* The trial takes over a screen, if it is given one. The rest serves that. */
    struct screen *screen;
    struct state inputs[SUBSTEPS]; /* of the step under way */
    bool identical;                /* every substep gave the CPU's bits */
    int64_t doubts;                /* cells that were put to the truth, over all substeps */
    struct damage damage;
};

/* `spec` is what the solver should solve, and must outlive the trial. */
struct trial trial_new(const struct case_spec *spec, struct solver *solver);

/* Leaves the solver open; fits SCOPED. */
void trial_free(struct trial *trial);

/* The verdict so far, with the trial's suspect. */
struct judgement trial_judgement(const struct trial *trial);

/* Loads `initial`, and judges its right-hand side. */
MUST_USE struct error *trial_rhs(struct trial *trial, const struct opening *opening,
                                 const struct state *initial, struct evidence *evidence);

/* Loads `initial`, and judges each substep of a first step of `dt`. */
MUST_USE struct error *trial_first_step(struct trial *trial, const struct opening *opening,
                                        const struct state *initial, double dt);

/* Judges each substep of the solver's next step, which comes after `taken` others that this trial
 * has judged. */
MUST_USE struct error *trial_later_step(struct trial *trial, const struct sample *sample,
                                        int64_t taken, double dt);
