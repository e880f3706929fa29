#include "verify/gate/tally.h"

#include <math.h>

#include "cli/base/output.h"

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

struct tally *tally_new(const struct case_spec *spec)
{
    struct tally *tally = g_new0(struct tally, 1);
    tally->spec = spec;
    return tally;
}

static bool same_moment(struct moment a, struct moment b)
{
    return a.quantity == b.quantity && a.step == b.step && a.substep == b.substep;
}

static void note(struct tally *tally, struct finding finding, double distance)
{
    struct field_tally *field = &tally->fields[finding.moment.quantity][finding.field];
    struct error_place place = {box_index(box_of_size(tally->spec->cells), finding.cell),
                                finding.truth, finding.value};
    errors_add(&field->errors, place, distance, tally->spec->precision);
    field->share = MAX(field->share, finding.share);
    field->bound = isnan(finding.bound) ? INFINITY : MAX(field->bound, finding.bound);
    if (finding.share > tally->worst.share) {
        if (!tally_failed(tally) || same_moment(finding.moment, tally->first.moment))
            tally->first = finding;
        tally->worst = finding;
    }
}

void tally_add(struct tally *tally, const struct comparison *comparison)
{
    for (int64_t i = 0; i < comparison->count; i++) {
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            struct int3 cell = comparison->cells[i];
            struct truth_value truth = comparison->truth[i].field[field];
            double value = state_get(comparison->output, field, cell);
            double residual = truth_residual(truth, value), bound = truth.bound;
            if (comparison->moment.quantity == QUANTITY_RHS) {
                truth = comparison->rates[i].field[field];
                residual /= comparison->duration;
                bound /= comparison->duration;
                value = truth.high + (truth.low + residual);
            }
            note(tally,
                 (struct finding){comparison->moment, field, cell, truth.high, value, bound,
                                  comparison_share(comparison, i, field)},
                 fabs(residual));
        }
    }
    tally_scan(tally, comparison->moment, comparison->output);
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

void tally_scan(struct tally *tally, struct moment moment, const struct state *output)
{
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        if (isinf(tally->fields[moment.quantity][field].share))
            continue;
        int64_t index = first_not_finite(output, field);
        if (index < box_cells(output->box)) {
            struct int3 cell = box_cell(output->box, index);
            double value = state_get(output, field, cell);
            note(tally, (struct finding){moment, field, cell, NAN, value, 0, INFINITY}, INFINITY);
        }
    }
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
static double largest_truth(const struct field_tally fields[FIELD_COUNT], enum field field)
{
    if (field == FIELD_LNRHO || field == FIELD_SS)
        return fields[field].errors.largest_model;
    const struct field_tally *x = &fields[field < FIELD_AX ? FIELD_UX : FIELD_AX];
    return MAX(MAX(x[0].errors.largest_model, x[1].errors.largest_model),
               x[2].errors.largest_model);
}

static const char *quantity_phrase(enum quantity quantity)
{
    return quantity == QUANTITY_RHS ? "the right-hand side of " : "";
}

/* Why the bound judges nothing, or NULL if it does. */
static json_t *looseness(const struct tally *tally)
{
    for (enum quantity quantity = 0; quantity < QUANTITY_COUNT; quantity++) {
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            double bound = tally->fields[quantity][field].bound;
            double scale = fmax(largest_truth(tally->fields[quantity], field),
                                natural_scale(tally->spec, quantity, field));
            if (bound > TALLY_LOOSE * scale) {
                return json_sprintf(
                    "the bound is too loose to judge: rounding could change %s%s by "
                    "%.2g, on a scale of %.2g",
                    quantity_phrase(quantity), field_name(field), bound, scale);
            }
        }
    }
    return NULL;
}

static json_t *describe_failure(struct finding finding)
{
    g_autofree char *place =
        g_strdup_printf("%s%s at cell (%d, %d, %d) in step %" G_GINT64_FORMAT ", substep %d",
                        quantity_phrase(finding.moment.quantity), field_name(finding.field),
                        INT3_PARTS(finding.cell), finding.moment.step, finding.moment.substep + 1);
    if (!isfinite(finding.value))
        return json_sprintf("%s is %s", place, isnan(finding.value) ? "NaN" : "infinite");
    return json_sprintf("%s is %.17g and should be %.17g: %.3g times what rounding can explain",
                        place, finding.value, finding.truth, finding.share);
}

static json_t *finding_json(struct finding finding)
{
    return json_pack("{ss sI si ss so so so so so}", "quantity",
                     finding.moment.quantity == QUANTITY_RHS ? "rhs" : "state", "step",
                     (json_int_t)finding.moment.step, "substep", finding.moment.substep + 1,
                     "field", field_name(finding.field), "cell", output_int3(finding.cell), "truth",
                     output_number(finding.truth), "value", output_number(finding.value), "bound",
                     output_number(finding.bound), "bound_share", output_number(finding.share));
}

json_t *tally_json(const struct tally *tally)
{
    bool failed = tally_failed(tally);
    json_t *summary = failed ? describe_failure(tally->first) : looseness(tally);
    enum verdict verdict = failed ? VERDICT_FAIL : summary ? VERDICT_INCONCLUSIVE : VERDICT_PASS;
    if (!summary)
        summary =
            json_sprintf("within rounding of the truth, at %.2g of the bound", tally->worst.share);
    return json_pack("{ss so so so* so*}", "verdict", verdict_name(verdict), "summary", summary,
                     "bound_share", output_number(tally->worst.share), "first",
                     failed ? finding_json(tally->first) : NULL, "worst",
                     failed ? finding_json(tally->worst) : NULL);
}

json_t *tally_fields_json(const struct tally *tally, enum quantity quantity)
{
    json_t *fields = json_object();
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        const struct field_tally *found = &tally->fields[quantity][field];
        json_t *entry = errors_json(&found->errors, box_of_size(tally->spec->cells));
        json_object_set_new(entry, "bound_share", output_number(found->share));
        json_object_set_new(entry, "largest_bound", output_number(found->bound));
        json_object_set_new(fields, field_name(field), entry);
    }
    return fields;
}
