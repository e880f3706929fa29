#include "verify/gate/gate.h"

#include <string.h>

#include "core/solver/initial.h"
#include "verify/gate/rhs.h"
#include "verify/gate/trial.h"

enum {
    WHOLE_GRID_CELLS = 32 * 32 * 32,
    LATER_THINNING = 4, /* steps after the first are judged at this many times fewer cells */
    SCREEN_PIECES = 32,
};

struct gate {
    struct case_spec spec;
    struct opening opening;
    struct sample later;
    bool screen;
    struct state trusted[QUANTITY_COUNT]; /* the outputs that later solvers are screened against */
};

static struct sample choose_sample(const struct case_spec *spec, struct gate_options options,
                                   int64_t count)
{
    struct sample sample = sample_new(spec->cells);
    struct decomposition undivided = decomposition_of_parts(spec->cells, int3_all(1));
    sample_add_borders(&sample, &undivided);
    for (size_t i = 0; i < options.decomposition_count; i++)
        sample_add_borders(&sample, &options.decompositions[i]);
    sample_fill(&sample, count, spec->initial.seed);
    return sample;
}

struct error *gate_create(const struct case_spec *spec, struct gate_options options,
                          struct gate **gate)
{
    if (spec->dt <= 0 || spec->steps < 1) {
        return error_input("%s: the truth needs a fixed dt and a number of steps; give both under "
                           "[scheme]",
                           spec->name);
    }
    int64_t count = options.cells;
    if (count == 0)
        count = WHOLE_GRID_CELLS / (int3_product(spec->cells) <= WHOLE_GRID_CELLS ? 1 : 2);
    *gate = g_new0(struct gate, 1);
    (*gate)->spec = *spec;
    (*gate)->opening.sample = choose_sample(spec, options, count);
    if (spec->steps > 1)
        (*gate)->later = choose_sample(spec, options, count / LATER_THINNING);
    (*gate)->screen = options.screen && !sample_is_whole(&(*gate)->opening.sample);
    return NULL;
}

void gate_free(struct gate **gate)
{
    if (!*gate)
        return;
    opening_free(&(*gate)->opening);
    sample_free(&(*gate)->later);
    for (enum quantity quantity = 0; quantity < QUANTITY_COUNT; quantity++)
        state_free(&(*gate)->trusted[quantity]);
    g_clear_pointer(gate, g_free);
}

/* The scaled right-hand side of `initial`, or the state after one step. */
static struct error *screening_output(const struct gate *gate, struct solver *solver,
                                      const struct state *initial, enum quantity quantity,
                                      struct state *output)
{
    if (quantity == QUANTITY_RHS)
        return rhs_take(solver, initial, RHS_AS_SUBSTEP, output);
    TRY(solver_load(solver, initial));
    TRY(solver_step(solver, gate->spec.dt));
    return solver_fetch(solver, output);
}

static struct error *screen(struct gate *gate, struct trial *trial, const struct state *initial)
{
    for (enum quantity quantity = 0; quantity < QUANTITY_COUNT; quantity++) {
        TRY(screening_output(gate, trial->solver, initial, quantity, &trial->state));
        sample_add_differences(&gate->opening.sample, &gate->trusted[quantity], &trial->state,
                               SCREEN_PIECES);
    }
    return NULL;
}

/* Stops at the first step that fails: what follows a wrong state says nothing new. */
static struct error *run_later_steps(const struct gate *gate, struct trial *trial, int *judged)
{
    for (int64_t step = 2; step <= gate->spec.steps && !deviations_failed(trial->deviations);
         step++) {
        if (step == 2 || step == gate->spec.steps) {
            TRY(trial_later_step(trial, &gate->later, step - 1));
            ++*judged;
        } else {
            TRY(solver_step(trial->solver, gate->spec.dt));
        }
    }
    return NULL;
}

struct error *gate_judge(struct gate *gate, struct solver *solver, struct gate_result **result)
{
    const struct case_spec *spec = &gate->spec;
    SCOPED(state_free) struct state initial = {0};
    SCOPED(trial_free) struct trial trial = trial_new(spec, solver);
    TRY(initial_create(spec, box_of_size(spec->cells), &initial));
    bool screened = gate->trusted[QUANTITY_RHS].values;
    if (screened)
        TRY(screen(gate, &trial, &initial));
    opening_complete(&gate->opening, spec, &initial);

    struct evidence evidence;
    int steps = 1;
    TRY(trial_rhs(&trial, &gate->opening, &initial, &evidence));
    if (deviations_failed(trial.deviations))
        trial.suspect = suspect_in_rates(&evidence, 1);
    TRY(trial_first_step(&trial, &gate->opening, &initial));
    TRY(run_later_steps(gate, &trial, &steps));

    if (gate->screen && !screened && !deviations_failed(trial.deviations)) {
        state_free(&trial.state);
        for (enum quantity quantity = 0; quantity < QUANTITY_COUNT; quantity++)
            TRY(screening_output(gate, solver, &initial, quantity, &gate->trusted[quantity]));
    }
    struct gate_result *found = *result = g_new(struct gate_result, 1);
    found->judgement = trial_judgement(&trial);
    found->grid = initial.box;
    found->cells = gate->opening.known;
    found->steps = steps;
    found->screened = screened;
    memcpy(found->fields, trial.deviations->fields, sizeof found->fields);
    return NULL;
}
