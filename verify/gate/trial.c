#include "verify/gate/trial.h"

#include "verify/gate/rhs.h"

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
    return (struct trial){.solver = solver, .deviations = deviations_new(spec)};
}

void trial_free(struct trial *trial)
{
    g_clear_pointer(&trial->deviations, g_free);
    state_free(&trial->state);
}

struct judgement trial_judgement(const struct trial *trial)
{
    struct judgement judgement = deviations_judge(trial->deviations);
    judgement.suspect = trial->suspect;
    return judgement;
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

/* Has the truth take a substep from `input`, whose right-hand side is `rates`. The comparison is
 * ready once the trial's state holds the solver's result; `input` may be that state. */
static struct comparison foresee(const struct trial *trial, struct shadow *shadow,
                                 enum quantity quantity, struct moment moment,
                                 const struct state *input, const struct truth_cell *rates)
{
    const struct case_spec *spec = trial->deviations->spec;
    double dt = quantity == QUANTITY_RHS ? rhs_dt(spec, RHS_AS_SUBSTEP) : spec->dt;
    struct comparison comparison = {
        .quantity = quantity,
        .moment = moment,
        .output = &trial->state,
        .cells = sample_cells(shadow->sample),
        .count = sample_count(shadow->sample),
        .truth = shadow->fields,
        .duration = truth_beta(moment.substep) * dt,
        .rates = rates,
    };
    for (int64_t i = 0; i < comparison.count; i++)
        shadow->fields[i] = truth_cell_of(input, comparison.cells[i]);
    truth_update(spec->precision, moment.substep, dt, rates, comparison.count, shadow->w,
                 shadow->fields);
    return comparison;
}

struct error *trial_rhs(struct trial *trial, const struct opening *opening,
                        const struct state *initial, struct evidence *evidence)
{
    SCOPED(shadow_free) struct shadow shadow = shadow_new(&opening->sample);
    struct comparison comparison =
        foresee(trial, &shadow, QUANTITY_RHS, (struct moment){0}, initial, opening->rates);
    TRY(rhs_take(trial->solver, initial, RHS_AS_SUBSTEP, &trial->state));
    deviations_add(trial->deviations, &comparison);
    *evidence = evidence_of(&comparison, trial->deviations->spec, initial);
    return NULL;
}

/* `first_rates` is the right-hand side of `input`, or NULL if it is not known yet. */
static struct error *judge_step(struct trial *trial, const struct sample *sample, int64_t taken,
                                const struct state *input, const struct truth_cell *first_rates)
{
    const struct case_spec *spec = trial->deviations->spec;
    SCOPED(shadow_free) struct shadow shadow = shadow_new(sample);
    g_autofree struct truth_cell *evaluated = g_new(struct truth_cell, sample_count(sample));
    for (int substep = 0; substep < SUBSTEPS; substep++, input = &trial->state) {
        const struct truth_cell *rates = substep == 0 && first_rates ? first_rates : evaluated;
        if (rates == evaluated) {
            truth_rates(&(struct truth_model){.spec = spec}, truth_source_of(input),
                        sample_cells(sample), sample_count(sample), evaluated, NULL);
        }
        bool failed_before = deviations_failed(trial->deviations);
        struct comparison comparison = foresee(trial, &shadow, QUANTITY_STATE,
                                               stepping_moment(spec, taken, substep), input, rates);
        TRY(solver_substep(trial->solver, substep, spec->dt));
        TRY(solver_fetch(trial->solver, &trial->state));
        deviations_add(trial->deviations, &comparison);
        if (deviations_failed(trial->deviations) && !failed_before && substep > 0) {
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
    return judge_step(trial, &opening->sample, 0, initial, opening->rates);
}

struct error *trial_later_step(struct trial *trial, const struct sample *sample, int64_t taken)
{
    TRY(solver_fetch(trial->solver, &trial->state));
    deviations_scan(trial->deviations, QUANTITY_STATE,
                    stepping_moment(trial->deviations->spec, taken - 1, SUBSTEPS - 1),
                    &trial->state);
    return judge_step(trial, sample, taken, &trial->state, NULL);
}
