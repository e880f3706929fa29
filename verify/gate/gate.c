#include "verify/gate/gate.h"

#include <string.h>

#include "core/base/hash.h"
#include "core/solver/initial.h"
#include "verify/gate/trial.h"

enum {
    WHOLE_GRID_CELLS = 32 * 32 * 32,
    LATER_THINNING = 4, /* the second and the last step have samples this many times smaller */
};

struct gate {
    struct case_spec spec;
    struct opening opening;
    struct sample later;
    const struct state *initial; /* or NULL for the case's */
    struct int3 origin;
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
    (*gate)->later = choose_sample(spec, options, count / LATER_THINNING);
    (*gate)->initial = options.initial;
    (*gate)->origin = options.origin;
    return NULL;
}

void gate_free(struct gate **gate)
{
    if (!*gate)
        return;
    opening_free(&(*gate)->opening);
    sample_free(&(*gate)->later);
    g_clear_pointer(gate, g_free);
}

static struct error *judge_step(const struct gate *gate, struct trial *trial,
                                struct gate_course course, const struct state *initial,
                                int64_t taken)
{
    double dt = course.dts ? course.dts[taken] : gate->spec.dt;
    if (taken == 0)
        return trial_first_step(trial, &gate->opening, initial, dt);
    if (taken == 1 || taken == course.steps - 1)
        return trial_later_step(trial, &gate->later, taken, dt);
    /* The steps between share one more sample of that size. */
    SCOPED(sample_free) struct sample few = sample_new(gate->spec.cells);
    sample_fill(&few, MAX(sample_count(&gate->later) / (course.steps - 3), 1),
                hash_sequence(gate->spec.initial.seed, taken));
    return trial_later_step(trial, &few, taken, dt);
}

struct error *gate_follow(struct gate *gate, struct solver *solver, struct gate_course course,
                          struct gate_result **result)
{
    const struct case_spec *spec = &gate->spec;
    SCOPED(state_free) struct state own = {0};
    SCOPED(trial_free) struct trial trial = trial_new(spec, solver);
    const struct state *initial = gate->initial ? gate->initial : &own;
    TRY(gate->initial ? NULL : initial_create(spec, box_of_size(spec->cells), &own));
    trial.deviations->origin = gate->origin;
    TRY(course.screen ? screen_open(spec, &trial.screen) : NULL);
    opening_complete(&gate->opening, spec, initial);

    struct evidence evidence;
    TRY(trial_rhs(&trial, &gate->opening, initial, &evidence));
    if (deviations_failed(trial.deviations))
        trial.suspect = suspect_in_rates(&evidence, 1);
    /* What follows a wrong state says nothing new. */
    int64_t taken = 0;
    while (taken < course.steps && (taken == 0 || !deviations_failed(trial.deviations)))
        TRY(judge_step(gate, &trial, course, initial, taken++));

    struct gate_result *found = *result = g_new(struct gate_result, 1);
    found->judgement = trial_judgement(&trial);
    found->grid = initial->box;
    found->cells = gate->opening.known;
    found->steps = taken;
    found->screened = course.screen;
    found->identical = course.screen && trial.identical;
    found->doubts = trial.doubts;
    found->damage = trial.damage;
    found->damage.box = box_shift(trial.damage.box, gate->origin);
    memcpy(found->fields, trial.deviations->fields, sizeof found->fields);
    return NULL;
}

struct error *gate_judge(struct gate *gate, struct solver *solver, struct gate_result **result)
{
    return gate_follow(gate, solver, (struct gate_course){NULL, gate->spec.steps, true}, result);
}
