#include "verify/gate/probes.h"

#include "cli/base/output.h"
#include "verify/gate/probe_cases.h"

struct probes {
    struct probe *list;
    /* The latest search for a suspect. Solvers that share a fault leave the same evidence. */
    struct evidence *searched;
    json_t *suspect;
};

struct error *probes_create(int order, enum precision precision, uint64_t seed,
                            struct probes **probes)
{
    SCOPED(probes_free) struct probes *created = g_new(struct probes, 1);
    *created = (struct probes){.list = g_new0(struct probe, probe_count())};
    for (size_t i = 0; i < probe_count(); i++)
        TRY(probe_create(i, order, precision, seed, &created->list[i]));
    *probes = g_steal_pointer(&created);
    return NULL;
}

void probes_free(struct probes **probes)
{
    if (!*probes)
        return;
    for (size_t i = 0; i < probe_count(); i++)
        probe_free(&(*probes)->list[i]);
    g_free((*probes)->list);
    g_free((*probes)->searched);
    json_decref((*probes)->suspect);
    g_clear_pointer(probes, g_free);
}

/* Appends the probe's result to `list`. */
static struct error *run_probe(const struct probe *probe, struct solver_factory factory,
                               struct evidence *evidence, json_t *list)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(solver_open(factory, &probe->spec, &solver));
    SCOPED(trial_free) struct trial trial = trial_new(&probe->spec, solver);
    TRY(trial_rhs(&trial, &probe->opening, &probe->initial, evidence));
    if (probe->steps)
        TRY(trial_first_step(&trial, &probe->opening, &probe->initial));
    json_t *result = json_pack("{ss sI sO*}", "name", probe->name, "cells",
                               (json_int_t)probe->opening.known, "suspect", trial.suspect);
    json_object_update_new(result, tally_json(trial.tally));
    json_array_append_new(list, result);
    return NULL;
}

static double share_of(const json_t *result)
{
    return output_number_value(json_object_get(result, "bound_share"));
}

/* The result with the gravest verdict, and among those the largest share of the bound. */
static json_t *gravest(const json_t *list)
{
    json_t *found = json_array_get(list, 0);
    for (size_t i = 1; i < json_array_size(list); i++) {
        json_t *next = json_array_get(list, i);
        if (verdict_of(next) != verdict_of(found) ? verdict_of(next) > verdict_of(found)
                                                  : share_of(next) > share_of(found))
            found = next;
    }
    return found;
}

static json_t *search_rates(struct probes *probes, const struct evidence *evidence)
{
    bool known = probes->searched != NULL;
    for (size_t i = 0; known && i < probe_count(); i++)
        known = evidence_equal(&evidence[i], &probes->searched[i]);
    if (!known) {
        g_free(probes->searched);
        json_decref(probes->suspect);
        probes->searched = g_memdup2(evidence, probe_count() * sizeof *evidence);
        probes->suspect = suspect_in_rates(evidence, probe_count());
    }
    return json_incref(probes->suspect);
}

/* The Runge-Kutta weights come under suspicion only if every right-hand side is right. */
static json_t *find_suspect(struct probes *probes, const struct evidence *evidence,
                            const json_t *worst)
{
    for (size_t i = 0; i < probe_count(); i++) {
        if (evidence[i].share > 1)
            return search_rates(probes, evidence);
    }
    return json_incref(json_object_get(worst, "suspect"));
}

struct error *probes_judge(struct probes *probes, struct solver_factory factory, json_t **result)
{
    json_auto_t *list = json_array();
    g_autofree struct evidence *evidence = g_new0(struct evidence, probe_count());
    for (size_t i = 0; i < probe_count(); i++)
        TRY(run_probe(&probes->list[i], factory, &evidence[i], list));

    json_t *worst = gravest(list);
    const char *name = json_string_value(json_object_get(worst, "name"));
    const char *summary = json_string_value(json_object_get(worst, "summary"));
    json_t *finding = json_deep_copy(json_object_get(worst, "worst"));
    if (finding)
        json_object_set_new(finding, "probe", json_string(name));
    *result =
        json_pack("{ss so so sO so* so*}", "verdict", verdict_name(verdict_of(worst)), "summary",
                  verdict_of(worst) == VERDICT_PASS
                      ? json_sprintf("all %zu probes are %s", probe_count(), summary)
                      : json_sprintf("in the probe \"%s\", %s", name, summary),
                  "bound_share", output_number(share_of(worst)), "probes", list, "worst", finding,
                  "suspect", find_suspect(probes, evidence, worst));
    return NULL;
}
