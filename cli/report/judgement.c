#include "cli/report/judgement.h"

#include "cli/base/output.h"
#include "cli/report/errors.h"

const char *quantity_name(enum quantity quantity)
{
    return quantity == QUANTITY_RHS ? "rhs" : "state";
}

const char MANY_ULPS[] = "Ulps are many where a value is far smaller than its terms. The share of "
                         "the bound decides.";

bool has_many_ulps(const struct field_deviation fields[FIELD_COUNT])
{
    bool many = false;
    for (enum field field = 0; field < FIELD_COUNT; field++)
        many |= fields[field].errors.max_ulp >= ULPS_TO_EXPLAIN;
    return many;
}

char *field_names(unsigned fields)
{
    GString *names = g_string_new(NULL);
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        if (fields >> field & 1)
            g_string_append_printf(names, "%s%s", names->len ? ", " : "", field_name(field));
    }
    return g_string_free(names, false);
}

json_t *field_names_json(unsigned fields)
{
    json_t *names = json_array();
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        if (fields >> field & 1)
            json_array_append_new(names, json_string(field_name(field)));
    }
    return names;
}

json_t *joined(json_t *object, json_t *more)
{
    json_object_update_new(object, more);
    return object;
}

static json_t *finding_json(struct finding finding)
{
    return json_pack("{ss sI si ss so so so so so}", "quantity", quantity_name(finding.quantity),
                     "step", (json_int_t)finding.moment.step + 1, "substep",
                     finding.moment.substep + 1, "field", field_name(finding.field), "cell",
                     output_int3(finding.cell), "truth", output_number(finding.truth), "value",
                     output_number(finding.value), "bound", output_number(finding.bound),
                     "bound_share", output_number(finding.share));
}

static json_t *verdict_json(const struct judgement *judgement)
{
    return json_pack("{ss ss so}", "verdict", verdict_name(judgement->verdict), "summary",
                     judgement->summary, "bound_share", output_number(judgement->worst.share));
}

json_t *judgement_json(const struct judgement *judgement)
{
    if (judgement->verdict != VERDICT_FAIL)
        return verdict_json(judgement);
    return joined(verdict_json(judgement),
                  json_pack("{so so}", "first", finding_json(judgement->first), "worst",
                            finding_json(judgement->worst)));
}

json_t *suspect_json(const struct suspect *suspect)
{
    if (!suspect || !*suspect->name)
        return NULL;
    return json_pack("{ss sf ss}", "name", suspect->name, "factor", suspect->factor, "text",
                     suspect->text);
}

json_t *deviations_json(const struct field_deviation fields[FIELD_COUNT], struct box grid)
{
    json_t *json = json_object();
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        json_t *entry = errors_json(&fields[field].errors, grid);
        json_object_set_new(entry, "bound_share", output_number(fields[field].share));
        json_object_set_new(entry, "largest_bound", output_number(fields[field].bound));
        json_object_set_new(json, field_name(field), entry);
    }
    return json;
}

json_t *gate_json(const struct gate_result *gate)
{
    if (!gate)
        return NULL;
    return joined(judgement_json(&gate->judgement),
                  json_pack("{sI sI sI sb sI so so so*}", "cells", (json_int_t)gate->cells,
                            "grid_cells", (json_int_t)box_cells(gate->grid), "steps",
                            (json_int_t)gate->steps, "screened", gate->screened, "doubted_cells",
                            (json_int_t)gate->doubts, "state",
                            deviations_json(gate->fields[QUANTITY_STATE], gate->grid), "rhs",
                            deviations_json(gate->fields[QUANTITY_RHS], gate->grid), "suspect",
                            suspect_json(&gate->judgement.suspect)));
}

json_t *probes_json(const struct probes_result *probes)
{
    if (!probes)
        return NULL;
    json_t *list = json_array(), *worst = NULL;
    for (size_t i = 0; i < probes->count; i++) {
        const struct probe_result *probe = &probes->probes[i];
        json_t *entry =
            json_pack("{ss sI so*}", "name", probe->name, "cells", (json_int_t)probe->cells,
                      "suspect", suspect_json(&probe->judgement.suspect));
        json_array_append_new(list, joined(entry, judgement_json(&probe->judgement)));
    }
    const struct judgement *all = &probes->judgement;
    if (all->verdict == VERDICT_FAIL)
        worst = joined(finding_json(all->worst),
                       json_pack("{ss}", "probe", probes->probes[probes->gravest].name));
    return joined(verdict_json(all), json_pack("{so so* so*}", "probes", list, "worst", worst,
                                               "suspect", suspect_json(&all->suspect)));
}

json_t *check_json(const struct check_result *check)
{
    if (!check)
        return NULL;
    json_t *list = json_array();
    for (size_t i = 0; i < check->count; i++) {
        const struct check_measurement *m = &check->measurements[i];
        json_array_append_new(list, json_pack("{ss so so so ss}", "name", m->name, "measured",
                                              output_number(m->measured), "expected",
                                              output_number(m->expected), "tolerance",
                                              output_number(m->tolerance), "verdict",
                                              verdict_name(m->verdict)));
    }
    return json_pack("{ss ss so}", "kind", check->kind, "verdict", verdict_name(check->verdict),
                     "measurements", list);
}
