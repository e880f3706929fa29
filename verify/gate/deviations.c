#include "verify/gate/deviations.h"

#include <math.h>

double comparison_share(const struct comparison *comparison, int64_t i, enum field field)
{
    struct truth_value truth = comparison->truth[i].field[field];
    double value = state_get(comparison->output, field, comparison->cells[i]);
    if (!isfinite(value))
        return INFINITY;
    if (!isfinite(truth.bound) || !isfinite(truth.high))
        return 0;
    return fabs(truth_residual(truth, value)) / truth.bound;
}

struct deviations *deviations_new(const struct case_spec *spec)
{
    struct deviations *deviations = g_new0(struct deviations, 1);
    deviations->spec = spec;
    return deviations;
}

static bool same_comparison(struct finding a, struct finding b)
{
    return a.quantity == b.quantity && a.moment.step == b.moment.step &&
           a.moment.substep == b.moment.substep;
}

static void note(struct deviations *deviations, struct finding finding, double distance)
{
    struct field_deviation *field = &deviations->fields[finding.quantity][finding.field];
    struct error_place place = {box_index(box_of_size(deviations->spec->cells), finding.cell),
                                finding.truth, finding.value};
    errors_add(&field->errors, place, distance, deviations->spec->precision);
    field->share = MAX(field->share, finding.share);
    field->bound = isnan(finding.bound) ? INFINITY : MAX(field->bound, finding.bound);
    if (finding.share > deviations->worst.share) {
        finding.cell = int3_add(finding.cell, deviations->origin);
        if (!deviations_failed(deviations) || same_comparison(finding, deviations->first))
            deviations->first = finding;
        deviations->worst = finding;
    }
}

/* The box_index of the first NaN or infinity, or the number of cells. */
static int64_t first_not_finite(const struct state *state, enum field field)
{
    int64_t count = box_cells(state->box), first = count;
    const void *values = state_address(state, field, state->box.low);
    bool is_double = state->precision == PRECISION_DOUBLE;
#pragma omp parallel for reduction(min : first) if (count > 100000)
    for (int64_t i = 0; i < count; i++) {
        if (!isfinite(is_double ? ((const double *)values)[i] : ((const float *)values)[i]))
            first = MIN(first, i);
    }
    return first;
}

static void scan(struct deviations *deviations, enum quantity quantity, struct moment moment,
                 const struct state *output)
{
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        if (isinf(deviations->fields[quantity][field].share))
            continue;
        int64_t index = first_not_finite(output, field);
        if (index < box_cells(output->box)) {
            struct int3 cell = box_cell(output->box, index);
            double value = state_get(output, field, cell);
            note(deviations,
                 (struct finding){quantity, moment, field, cell, NAN, value, 0, INFINITY},
                 INFINITY);
        }
    }
}

void deviations_add(struct deviations *deviations, const struct comparison *comparison)
{
    for (int64_t i = 0; i < comparison->count; i++) {
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            struct int3 cell = comparison->cells[i];
            struct truth_value truth = comparison->truth[i].field[field];
            double value = state_get(comparison->output, field, cell);
            double residual = truth_residual(truth, value), bound = truth.bound;
            if (comparison->quantity == QUANTITY_RHS) {
                truth = comparison->rates[i].field[field];
                residual /= comparison->duration;
                bound /= comparison->duration;
                value = truth.high + (truth.low + residual);
            }
            note(deviations,
                 (struct finding){comparison->quantity, comparison->moment, field, cell, truth.high,
                                  value, bound, comparison_share(comparison, i, field)},
                 fabs(residual));
        }
    }
    scan(deviations, comparison->quantity, comparison->moment, comparison->output);
}

/* The size that a field would have if it mattered to the flow, for fields that are near zero: that
 * of a sonic motion one cell wide. */
static double natural_scale(const struct case_spec *spec, enum quantity quantity, enum field field)
{
    const struct case_physics *p = &spec->physics;
    double h = MIN(MIN(case_spacing(spec, 0), case_spacing(spec, 1)), case_spacing(spec, 2));
    double u = p->cs0, a = p->cs0 * sqrt(p->mu0 * p->rho0) * h;
    const double scale[FIELD_COUNT] = {1, u, u, u, a, a, a, p->cp};
    return scale[field] * (quantity == QUANTITY_RHS ? p->cs0 / h : 1);
}

/* The components of a vector share one scale. */
static double largest_truth(const struct field_deviation fields[FIELD_COUNT], enum field field)
{
    if (field == FIELD_LNRHO || field == FIELD_SS)
        return fields[field].errors.largest_model;
    const struct field_deviation *x = &fields[field < FIELD_AX ? FIELD_UX : FIELD_AX];
    return MAX(MAX(x[0].errors.largest_model, x[1].errors.largest_model),
               x[2].errors.largest_model);
}

/* Why the bound judges nothing, or NULL if it does. */
static char *looseness(const struct deviations *deviations)
{
    for (enum quantity quantity = 0; quantity < QUANTITY_COUNT; quantity++) {
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            double bound = deviations->fields[quantity][field].bound;
            double scale = fmax(largest_truth(deviations->fields[quantity], field),
                                natural_scale(deviations->spec, quantity, field));
            if (bound > LOOSE_BOUND * scale) {
                return g_strdup_printf(
                    "the bound is too loose to judge: rounding could change %s%s by "
                    "%.2g, on a scale of %.2g",
                    quantity_phrase(quantity), field_name(field), bound, scale);
            }
        }
    }
    return NULL;
}

static char *describe_failure(struct finding finding)
{
    g_autofree char *place = g_strdup_printf(
        "%s%s at cell (%d, %d, %d) in step %" G_GINT64_FORMAT ", substep %d",
        quantity_phrase(finding.quantity), field_name(finding.field), INT3_PARTS(finding.cell),
        finding.moment.step + 1, finding.moment.substep + 1);
    if (!isfinite(finding.value))
        return g_strdup_printf("%s is %s", place, isnan(finding.value) ? "NaN" : "infinite");
    return g_strdup_printf("%s is %.17g and should be %.17g: %.3g times what rounding can explain",
                           place, finding.value, finding.truth, finding.share);
}

struct judgement deviations_judge(const struct deviations *deviations)
{
    bool failed = deviations_failed(deviations);
    g_autofree char *summary = failed ? describe_failure(deviations->first) : looseness(deviations);
    struct judgement judgement = {
        .verdict = failed    ? VERDICT_FAIL
                   : summary ? VERDICT_INCONCLUSIVE
                             : VERDICT_PASS,
        .worst = deviations->worst,
        .first = deviations->first,
    };
    if (!summary)
        summary = g_strdup_printf("within rounding of the truth, at %.2g of the bound",
                                  judgement.worst.share);
    g_strlcpy(judgement.summary, summary, sizeof judgement.summary);
    return judgement;
}
