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
    return (struct trial){.solver = solver, .deviations = deviations_new(spec), .identical = true};
}

void trial_free(struct trial *trial)
{
    g_clear_pointer(&trial->deviations, g_free);
    state_free(&trial->state);
    screen_close(&trial->screen);
    for (int substep = 0; substep < SUBSTEPS; substep++)
        state_free(&trial->inputs[substep]);
}

struct judgement trial_judgement(const struct trial *trial)
{
    struct judgement judgement = deviations_judge(trial->deviations);
    judgement.suspect = trial->suspect;
    return judgement;
}

/* The truth at some cells in the course of one step. */
struct shadow {
    const struct int3 *cells;
    int64_t count;
    double dt;
    struct truth_cell *rates, *w, *fields;
};

static struct shadow shadow_new(const struct int3 *cells, int64_t count, double dt)
{
    return (struct shadow){cells,
                           count,
                           dt,
                           g_new(struct truth_cell, count),
                           g_new(struct truth_cell, count),
                           g_new(struct truth_cell, count)};
}

static void shadow_free(struct shadow *shadow)
{
    g_free(shadow->rates);
    g_free(shadow->w);
    g_free(shadow->fields);
}

/* Has the truth take a substep from `input`, whose right-hand side is `rates`, or NULL if that is
 * not known yet. The comparison is ready once the trial's state holds the solver's result; `input`
 * may be that state. */
static struct comparison foresee(const struct trial *trial, struct shadow *shadow,
                                 enum quantity quantity, struct moment moment,
                                 const struct state *input, const struct truth_cell *rates)
{
    const struct case_spec *spec = trial->deviations->spec;
    if (!rates)
        truth_rates(&(struct truth_model){.spec = spec}, truth_source_of(input), shadow->cells,
                    shadow->count, shadow->rates, NULL);
    struct comparison comparison = {
        .quantity = quantity,
        .moment = moment,
        .output = &trial->state,
        .cells = shadow->cells,
        .count = shadow->count,
        .truth = shadow->fields,
        .duration = truth_beta(moment.substep) * shadow->dt,
        .rates = rates ? rates : shadow->rates,
    };
    for (int64_t i = 0; i < comparison.count; i++)
        shadow->fields[i] = truth_cell_of(input, comparison.cells[i]);
    truth_update(spec->precision, moment.substep, shadow->dt, comparison.rates, comparison.count,
                 shadow->w, shadow->fields);
    return comparison;
}

static void add_damage(struct damage *damage, const GArray *doubts)
{
    for (unsigned i = 0; i < doubts->len; i++) {
        const struct doubt *doubt = &g_array_index(doubts, struct doubt, i);
        if (!doubt->fields)
            continue;
        struct box own = {doubt->cell, int3_add(doubt->cell, int3_all(1))};
        struct box rest = damage->cells++ ? damage->box : own;
        damage->box = (struct box){int3_min(own.low, rest.low), int3_max(own.high, rest.high)};
        damage->fields |= doubt->fields;
    }
}

/* Judges the substep that `sampled` is of in every other cell. The gravest doubts come first, so a
 * wrong solver fails in the first batch. `evidence`, unless NULL, is replaced by graver. */
static struct error *judge_doubts(struct trial *trial, const struct sample *sample,
                                  const struct comparison *sampled, const struct substep *substep,
                                  struct evidence *evidence)
{
    enum { BATCH = 512 };
    g_autoptr(GArray) doubts = NULL;
    TRY(screen_substep(trial->screen, substep, &doubts, &trial->identical));
    for (unsigned next = 0; next < doubts->len && !deviations_failed(trial->deviations);) {
        struct int3 cells[BATCH];
        int count = 0;
        for (; next < doubts->len && count < BATCH; next++) {
            cells[count] = g_array_index(doubts, struct doubt, next).cell;
            count += sample_find(sample, cells[count]) < 0;
        }
        SCOPED(shadow_free) struct shadow shadow = shadow_new(cells, count, substep->dt);
        struct comparison comparison = {0};
        for (struct moment at = {.step = sampled->moment.step}; at.substep <= substep->index;
             at.substep++)
            comparison =
                foresee(trial, &shadow, sampled->quantity, at, &substep->inputs[at.substep], NULL);
        deviations_add(trial->deviations, &comparison);
        trial->doubts += count;
        if (evidence && deviations_failed(trial->deviations))
            *evidence = evidence_of(&comparison, trial->deviations->spec, substep->inputs);
    }
    if (!deviations_failed(trial->deviations))
        return NULL;
    add_damage(&trial->damage, doubts);
    struct finding first = trial->deviations->first;
    struct int3 cell = int3_sub(first.cell, trial->deviations->origin);
    trial->damage.stale =
        substep->index > 0 &&
        first.value == state_get(&substep->inputs[substep->index - 1], first.field, cell);
    return NULL;
}

struct error *trial_rhs(struct trial *trial, const struct opening *opening,
                        const struct state *initial, struct evidence *evidence)
{
    const struct sample *sample = &opening->sample;
    double dt = rhs_dt(trial->deviations->spec, RHS_AS_SUBSTEP);
    SCOPED(shadow_free)
    struct shadow shadow = shadow_new(sample_cells(sample), sample_count(sample), dt);
    struct comparison comparison =
        foresee(trial, &shadow, QUANTITY_RHS, (struct moment){0}, initial, opening->rates);
    TRY(rhs_take(trial->solver, initial, RHS_AS_SUBSTEP, &trial->state));
    deviations_add(trial->deviations, &comparison);
    *evidence = evidence_of(&comparison, trial->deviations->spec, initial);
    if (!trial->screen)
        return NULL;
    return judge_doubts(trial, sample, &comparison,
                        &(struct substep){0, dt, initial, &trial->state}, evidence);
}

static struct error *keep_input(struct state *kept, const struct state *input)
{
    if (!kept->values)
        return state_clone(input, kept);
    state_copy(kept, input);
    return NULL;
}

/* `first_rates` is the right-hand side of `input`, or NULL if it is not known yet. */
static struct error *judge_step(struct trial *trial, const struct sample *sample, int64_t taken,
                                double dt, const struct state *input,
                                const struct truth_cell *first_rates)
{
    SCOPED(shadow_free)
    struct shadow shadow = shadow_new(sample_cells(sample), sample_count(sample), dt);
    for (int index = 0; index < SUBSTEPS; index++, input = &trial->state) {
        bool failed_before = deviations_failed(trial->deviations);
        bool screened = trial->screen && !failed_before;
        struct comparison comparison =
            foresee(trial, &shadow, QUANTITY_STATE, (struct moment){taken, .substep = index}, input,
                    index == 0 ? first_rates : NULL);
        TRY(screened ? keep_input(&trial->inputs[index], input) : NULL);
        TRY(solver_substep(trial->solver, index, dt));
        TRY(solver_fetch(trial->solver, &trial->state));
        deviations_add(trial->deviations, &comparison);
        if (deviations_failed(trial->deviations) && !failed_before && index > 0) {
            struct evidence evidence = evidence_of(&comparison, trial->deviations->spec, NULL);
            trial->suspect = suspect_in_update(&evidence, index, comparison.rates, shadow.w);
        }
        if (screened)
            TRY(judge_doubts(trial, sample, &comparison,
                             &(struct substep){index, dt, trial->inputs, &trial->state}, NULL));
    }
    return NULL;
}

struct error *trial_first_step(struct trial *trial, const struct opening *opening,
                               const struct state *initial, double dt)
{
    TRY(solver_load(trial->solver, initial));
    return judge_step(trial, &opening->sample, 0, dt, initial, opening->rates);
}

struct error *trial_later_step(struct trial *trial, const struct sample *sample, int64_t taken,
                               double dt)
{
    return judge_step(trial, sample, taken, dt, &trial->state, NULL);
}
