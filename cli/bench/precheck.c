#include "cli/bench/precheck.h"

#include <string.h>

#include "cli/base/progress.h"
#include "cli/report/words.h"
#include "core/physics/scalar.h"
#include "core/solver/initial.h"
#include "cpu_ref/cpu_solver.h"
#include "ranks/team.h"
#include "verify/gate/gate.h"
#include "verify/gate/probes.h"
#include "verify/matrix/trajectory.h"

/* What is known at one order. */
struct standard {
    struct probes *probes;
    struct probes_result *reference; /* the CPU reference's result on the probes */
};

struct precheck {
    struct bench *bench;
    struct team *team;
    struct standard standards[MAX_RADIUS];
};

/* Every subdomain has an inner region, a lone one is more than a warp wide, and no axis divides
 * evenly. The second step starts from what the first left in the solver's arrays. */
static struct case_spec small_case(const struct bench *bench, const struct setup *setup)
{
    struct case_spec spec = bench_case(bench, setup);
    struct int3 parts = setup->exchange.decomposition.parts;
    int side = spec.order + 2;
    spec.cells = (struct int3){side * parts.x + 29, side * parts.y + 5, side * parts.z + 1};
    spec.dt = 2e-6;
    spec.steps = 2;
    spec.end_time = 0;
    return spec;
}

static struct error *follow(struct solver_factory factory, const struct case_spec *spec,
                            struct trajectory *trajectory)
{
    SCOPED(state_free) struct state initial = {0};
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(initial_create(spec, box_of_size(spec->cells), &initial));
    TRY(solver_open(factory, spec, &solver));
    return trajectory_run(solver, &initial, trajectory);
}

static bool same_bits(const struct state *a, const struct state *b)
{
    return memcmp(a->values, b->values, state_bytes(a)) == 0;
}

static struct error *equals_reference(struct solver_factory factory, const struct case_spec *spec,
                                      bool *identical)
{
    SCOPED(trajectory_free) struct trajectory model = {0}, candidate = {0};
    TRY(follow(cpu_reference_factory(), spec, &model));
    TRY(follow(factory, spec, &candidate));
    *identical = same_bits(&model.rhs, &candidate.rhs) && same_bits(&model.final, &candidate.final);
    return NULL;
}

static struct error *mismatch_of(const struct judgement *judgement, const char *who)
{
    const char *suspect = judgement->suspect.text;
    return error_new(STATUS_MISMATCH, "%s%s%s%s", who, judgement->summary, *suspect ? " " : "",
                     suspect);
}

static struct error *check_reference(struct standard *standard, const struct case_spec *spec)
{
    if (!standard->probes) {
        TRY(probes_create(spec->order, spec->precision, spec->initial.seed, &standard->probes));
        TRY(probes_judge(standard->probes, cpu_reference_factory(), &standard->reference));
    }
    if (standard->reference->judgement.verdict != VERDICT_PASS)
        return mismatch_of(&standard->reference->judgement, "the CPU reference fails the probes: ");
    return NULL;
}

/* A gate that is inconclusive on the case leaves the judgement to the probes. */
static struct error *check_rounding(struct probes *probes, const struct team_seat *seat,
                                    const struct case_spec *spec)
{
    g_autofree struct probes_result *on_probes = NULL;
    g_autofree struct gate_result *on_case = NULL;
    TRY(probes_judge(probes, team_factory(seat), &on_probes));
    if (on_probes->judgement.verdict != VERDICT_PASS)
        return mismatch_of(&on_probes->judgement, "");

    struct gate_options options = {.decompositions = &seat->placement.exchange.decomposition,
                                   .decomposition_count = 1};
    SCOPED(gate_free) struct gate *gate = NULL;
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(gate_create(spec, options, &gate));
    TRY(solver_open(team_factory(seat), spec, &solver));
    TRY(gate_judge(gate, solver, &on_case));
    return on_case->judgement.verdict == VERDICT_FAIL ? mismatch_of(&on_case->judgement, "") : NULL;
}

/* A mismatch if the solver is wrong. */
static struct error *check(struct precheck *precheck, const struct setup *setup,
                           const struct case_spec *spec, enum agreement *agreement)
{
    struct standard *standard = &precheck->standards[case_radius(spec) - 1];
    TRY(check_reference(standard, spec));
    *agreement = AGREEMENT_REFERENCE;
    if (setup->backend == BACKEND_CPU && setup->devices == 1)
        return NULL;

    struct team_seat seat = {precheck->team, bench_placement(precheck->bench, setup)};
    seat.placement.exchange.work = WORK_ALL;
    seat.placement.exchange.decomposition.cells = spec->cells;
    /* The shape that tuning picks for a timed grid is verified there, against the kernel's own. */
    seat.placement.gpu.kernel.untuned = true;
    bool identical = false;
    TRY(equals_reference(team_factory(&seat), spec, &identical));
    *agreement = identical ? AGREEMENT_BITS : AGREEMENT_ROUNDING;
    if (identical)
        return NULL;
    if (setup->backend == BACKEND_CPU || !kernel_is_custom(&seat.placement.gpu.kernel))
        return error_new(STATUS_MISMATCH, "it differs from the CPU reference");
    return check_rounding(standard->probes, &seat, spec);
}

static struct error *check_and_record(struct precheck *precheck, const struct setup *setup)
{
    struct bench *bench = precheck->bench;
    const char *name = bench_solver_name(bench, setup);
    progress_show("verifying %s at order %d on %dx%dx%d", name, setup->order,
                  INT3_PARTS(setup->exchange.decomposition.parts));
    struct case_spec spec = small_case(bench, setup);
    struct solver_check result = {name, *setup,
                                  .is_emulated = setup->backend == BACKEND_GPU &&
                                                 device_is_emulated(bench->ranks->device)};
    result.setup.exchange.decomposition.cells = spec.cells;
    SCOPED(error_clear) struct error *error = check(precheck, setup, &spec, &result.agreement);
    bool is_wrong = error && error->status == STATUS_MISMATCH;
    /* A kernel need not be written for every order. */
    bool lacks_order =
        error && error->status == STATUS_BAD_INPUT && setup->order != bench->options->spec.order;
    if (error && !is_wrong && !lacks_order)
        return g_steal_pointer(&error);
    if (is_wrong) {
        result.agreement = AGREEMENT_WRONG;
        result.reason = g_strdup(error->message);
    }
    if (!lacks_order)
        g_array_append_val(bench->checks, result);

    for (unsigned i = 0; error && i < bench->points->len; i++) {
        struct point *point = bench_point(bench, i);
        if (point->setup.backend != setup->backend || point->setup.kernel != setup->kernel)
            continue;
        if (is_wrong)
            point_skip(point, "%s is wrong", name);
        else if (point->setup.order == setup->order)
            point_skip(point, "%.*s", (int)strcspn(error->message, "\n"), error->message);
    }
    return NULL;
}

static bool needs_precheck(const struct bench *bench, unsigned index)
{
    const struct point *point = bench_point(bench, index);
    for (unsigned i = 0; i < index; i++) {
        const struct point *earlier = bench_point(bench, i);
        if (!*earlier->skipped && setup_runs_alike(&earlier->setup, &point->setup))
            return false;
    }
    return !*point->skipped;
}

static struct error *check_all(struct precheck *precheck)
{
    const struct bench *bench = precheck->bench;
    const struct bench_options *options = bench->options;
    for (int k = 0; bench->machine.backend == BACKEND_CPU && k < (int)options->kernels->len; k++) {
        struct setup emulated = {BACKEND_GPU, k, options->spec.order, .devices = 1,
                                 .exchange.decomposition =
                                     decomposition_of_parts(options->spec.cells, int3_all(1))};
        if (kernel_is_custom(bench_kernel(bench->options, k)))
            TRY(check_and_record(precheck, &emulated));
    }
    for (unsigned i = 0; i < bench->points->len; i++) {
        if (needs_precheck(bench, i))
            TRY(check_and_record(precheck, &bench_point(bench, i)->setup));
    }
    return NULL;
}

static struct error *lead(struct team *team, void *bench)
{
    struct precheck precheck = {.bench = bench, .team = team};
    struct error *outcome = check_all(&precheck);
    for (int i = 0; i < MAX_RADIUS; i++) {
        probes_free(&precheck.standards[i].probes);
        g_free(precheck.standards[i].reference);
    }
    return outcome;
}

struct error *precheck_run(struct bench *bench)
{
    bench->checks = g_array_new(false, false, sizeof(struct solver_check));
    TRY(error_agree(bench->ranks->world, team_run(bench->ranks, lead, bench)));
    bench_share(bench, bench_point(bench, 0), bench->points->len);
    return NULL;
}
