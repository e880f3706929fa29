#include "verify/gate/probes.h"

#include "verify/gate/probe_cases.h"

struct probes {
    struct probe *list;
    /* The latest search for a suspect. Solvers that share a fault leave the same evidence. */
    struct evidence *searched;
    struct suspect suspect;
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
    g_clear_pointer(probes, g_free);
}

static struct error *run_probe(const struct probe *probe, struct solver_factory factory,
                               struct evidence *evidence, struct probe_result *result)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(solver_open(factory, &probe->spec, &solver));
    SCOPED(trial_free) struct trial trial = trial_new(&probe->spec, solver);
    TRY(trial_rhs(&trial, &probe->opening, &probe->initial, evidence));
    if (probe->steps)
        TRY(trial_first_step(&trial, &probe->opening, &probe->initial, probe->spec.dt));
    *result = (struct probe_result){probe->name, probe->opening.known, trial_judgement(&trial)};
    return NULL;
}

static bool is_graver(const struct judgement *a, const struct judgement *b)
{
    return a->verdict != b->verdict ? a->verdict > b->verdict : a->worst.share > b->worst.share;
}

static struct suspect search_rates(struct probes *probes, const struct evidence *evidence)
{
    bool known = probes->searched != NULL;
    for (size_t i = 0; known && i < probe_count(); i++)
        known = evidence_equal(&evidence[i], &probes->searched[i]);
    if (!known) {
        g_free(probes->searched);
        probes->searched = g_memdup2(evidence, probe_count() * sizeof *evidence);
        probes->suspect = suspect_in_rates(evidence, probe_count());
    }
    return probes->suspect;
}

static struct judgement conclude(struct probes *probes, const struct evidence *evidence,
                                 const struct probe_result *gravest)
{
    struct judgement all = gravest->judgement;
    const char *summary = gravest->judgement.summary;
    if (all.verdict == VERDICT_PASS)
        g_snprintf(all.summary, sizeof all.summary, "all %zu probes are %s", probe_count(),
                   summary);
    else
        g_snprintf(all.summary, sizeof all.summary, "in the probe \"%s\", %s", gravest->name,
                   summary);

    /* The Runge-Kutta weights stay under suspicion only if every right-hand side is right. */
    bool rates_are_wrong = false;
    for (size_t i = 0; i < probe_count(); i++)
        rates_are_wrong |= evidence[i].share > 1;
    if (rates_are_wrong)
        all.suspect = search_rates(probes, evidence);
    return all;
}

struct error *probes_judge(struct probes *probes, struct solver_factory factory,
                           struct probes_result **result)
{
    g_autofree struct evidence *evidence = g_new0(struct evidence, probe_count());
    g_autofree struct probes_result *found =
        g_malloc0(sizeof *found + probe_count() * sizeof *found->probes);
    found->count = probe_count();
    for (size_t i = 0; i < found->count; i++) {
        TRY(run_probe(&probes->list[i], factory, &evidence[i], &found->probes[i]));
        if (is_graver(&found->probes[i].judgement, &found->probes[found->gravest].judgement))
            found->gravest = i;
    }
    found->judgement = conclude(probes, evidence, &found->probes[found->gravest]);
    *result = g_steal_pointer(&found);
    return NULL;
}
