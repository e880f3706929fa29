#include "verify/gate/trial.h"

#include <math.h>

void opening_complete(struct opening *opening, const struct case_spec *spec,
                      const struct state *initial)
{
    int64_t known = opening->known, count = sample_count(&opening->sample);
    if (known == count)
        return;
    opening->rates = g_renew(struct truth_cell, opening->rates, count);
    truth_rates(&(struct truth_model){.spec = spec}, truth_source_of(initial),
                sample_cells(&opening->sample) + known, count - known, opening->rates + known,
                NULL);
    opening->known = count;
}

void opening_free(struct opening *opening)
{
    sample_free(&opening->sample);
    g_clear_pointer(&opening->rates, g_free);
}

struct trial trial_new(const struct case_spec *spec, struct solver *solver)
{
    return (struct trial){.solver = solver, .tally = tally_new(spec)};
}

void trial_free(struct trial *trial)
{
    g_clear_pointer(&trial->tally, g_free);
    g_clear_pointer(&trial->suspect, json_decref);
    state_free(&trial->state);
}

/* A power of two, so it adds no rounding; small enough that single precision has room left. */
double trial_long_dt(const struct case_spec *spec)
{
    return ldexp(1, 32 + MAX(0, ilogb(spec->dt)));
}

/* The truth at a sample's cells in the course of one step. */
struct shadow {
    const struct sample *sample;
    struct truth_cell *w, *fields;
};

static struct shadow shadow_new(const struct sample *sample)
{
    return (struct shadow){sample, g_new(struct truth_cell, sample_count(sample)),
                           g_new(struct truth_cell, sample_count(sample))};
}

static void shadow_free(struct shadow *shadow)
{
    g_free(shadow->w);
    g_free(shadow->fields);
}

/* Has the solver and the truth both take a substep from `input`, whose right-hand side is `rates`.
 * `input` may be the trial's own state. */
static struct error *take_substep(struct trial *trial, struct shadow *shadow, struct moment moment,
                                  const struct state *input, const struct truth_cell *rates,
                                  struct comparison *comparison)
{
    const struct case_spec *spec = trial->tally->spec;
    double dt = moment.quantity == QUANTITY_RHS ? trial_long_dt(spec) : spec->dt;
    *comparison = (struct comparison){
        .moment = moment,
        .output = &trial->state,
        .cells = sample_cells(shadow->sample),
        .count = sample_count(shadow->sample),
        .truth = shadow->fields,
        .duration = truth_beta(moment.substep) * dt,
        .rates = rates,
    };
    for (int64_t i = 0; i < comparison->count; i++)
        shadow->fields[i] = truth_cell_of(input, comparison->cells[i]);
    truth_update(spec->precision, moment.substep, dt, rates, comparison->count, shadow->w,
                 shadow->fields);
    TRY(solver_substep(trial->solver, moment.substep, dt));
    TRY(solver_fetch(trial->solver, &trial->state));
    tally_add(trial->tally, comparison);
    return NULL;
}

struct error *trial_rhs(struct trial *trial, const struct opening *opening,
                        const struct state *initial, struct evidence *evidence)
{
    SCOPED(shadow_free) struct shadow shadow = shadow_new(&opening->sample);
    struct comparison comparison;
    TRY(solver_load(trial->solver, initial));
    TRY(take_substep(trial, &shadow, (struct moment){QUANTITY_RHS, 1, 0}, initial, opening->rates,
                     &comparison));
    *evidence = evidence_of(&comparison, trial->tally->spec, initial);
    return NULL;
}

/* `first_rates` is the right-hand side of `input`, or NULL if it is not known yet. */
static struct error *judge_step(struct trial *trial, const struct sample *sample, int64_t step,
                                const struct state *input, const struct truth_cell *first_rates)
{
    const struct case_spec *spec = trial->tally->spec;
    SCOPED(shadow_free) struct shadow shadow = shadow_new(sample);
    g_autofree struct truth_cell *evaluated = g_new(struct truth_cell, sample_count(sample));
    for (int substep = 0; substep < SUBSTEPS; substep++, input = &trial->state) {
        const struct truth_cell *rates = substep == 0 && first_rates ? first_rates : evaluated;
        if (rates == evaluated) {
            truth_rates(&(struct truth_model){.spec = spec}, truth_source_of(input),
                        sample_cells(sample), sample_count(sample), evaluated, NULL);
        }
        bool failed_before = tally_failed(trial->tally);
        struct comparison comparison;
        TRY(take_substep(trial, &shadow, (struct moment){QUANTITY_STATE, step, substep}, input,
                         rates, &comparison));
        if (tally_failed(trial->tally) && !failed_before && substep > 0) {
            struct evidence evidence = evidence_of(&comparison, spec, NULL);
            trial->suspect = suspect_in_update(&evidence, substep, rates, shadow.w);
        }
    }
    return NULL;
}

struct error *trial_first_step(struct trial *trial, const struct opening *opening,
                               const struct state *initial)
{
    TRY(solver_load(trial->solver, initial));
    return judge_step(trial, &opening->sample, 1, initial, opening->rates);
}

struct error *trial_later_step(struct trial *trial, const struct sample *sample, int64_t step)
{
    TRY(solver_fetch(trial->solver, &trial->state));
    tally_scan(trial->tally, (struct moment){QUANTITY_STATE, step - 1, SUBSTEPS - 1},
               &trial->state);
    return judge_step(trial, sample, step, &trial->state, NULL);
}
