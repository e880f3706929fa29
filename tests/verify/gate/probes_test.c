#include "verify/gate/probes.h"

#include <math.h>

#include "cpu_ref/cpu_solver.h"
#include "tests/verify/gate/support/plain_solver.h"
#include "tests/verify/gate/support/results.h"
#include "verify/gate/probe_cases.h"

static const struct flaws NO_FLAWS;

/* LOCKSTEP_SEEDS asks for more than the few that fit a quick run. */
static int seed_count(int usual)
{
    const char *asked = g_getenv("LOCKSTEP_SEEDS");
    return asked ? (int)g_ascii_strtoll(asked, NULL, 10) : usual;
}

Test(probes, honest_solvers_pass_at_every_order_and_precision)
{
    double largest = 0;
    for (int seed = 0; seed < seed_count(8); seed++) {
        SCOPED(probes_free) struct probes *probes = NULL;
        assert_succeeds(probes_create(2 + 2 * (seed % 4), seed / 4 % 2, seed, &probes));
        const struct solver_factory factories[] = {cpu_reference_factory(),
                                                   plain_factory(&NO_FLAWS)};
        for (size_t i = 0; i < G_N_ELEMENTS(factories); i++) {
            g_autofree struct probes_result *result = NULL;
            assert_succeeds(probes_judge(probes, factories[i], &result));
            assert_verdict(result, VERDICT_PASS);
            largest = fmax(largest, result->judgement.worst.share);
        }
    }
    cr_log_info("largest share of the bound: %.3f", largest);
}

/* The probes without the search for a suspect, which would take most of the time. */
struct bench {
    struct probe *probes;
    struct flaws flaws;
    double error;
    bool exhaustive; /* go on after the first probe that fails, to find the margin */
};

static double probe_share(const struct probe *probe, const struct flaws *flaws)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    assert_succeeds(solver_open(plain_factory(flaws), &probe->spec, &solver));
    SCOPED(trial_free) struct trial trial = trial_new(&probe->spec, solver);
    struct evidence evidence;
    assert_succeeds(trial_rhs(&trial, &probe->opening, &probe->initial, &evidence));
    if (probe->steps)
        assert_succeeds(trial_first_step(&trial, &probe->opening, &probe->initial, probe->spec.dt));
    return trial.deviations->worst.share;
}

static void expect_caught(struct bench *bench, double *flaw, const char *what, int which)
{
    double share = 0;
    *flaw = bench->error;
    for (size_t i = 0; i < probe_count() && (share <= 1 || bench->exhaustive); i++)
        share = fmax(share, probe_share(&bench->probes[i], &bench->flaws));
    *flaw = 0;
    cr_expect_gt(share, 1, "%s %d off by %g uses only %.2f of the bound at order %d", what, which,
                 bench->error, share, bench->probes->spec.order);
    if (bench->exhaustive)
        cr_log_info("%s %d off by %g: %.2f times the bound", what, which, bench->error, share);
}

static void expect_weights_caught(struct bench *bench)
{
    for (enum stencil stencil = 0; stencil < STENCIL_COUNT; stencil++) {
        for (int k = 0; k < case_radius(&bench->probes->spec); k++)
            expect_caught(bench, &bench->flaws.weight[stencil][k], "weight", 10 * stencil + k + 1);
    }
}

static void expect_the_rest_caught(struct bench *bench)
{
    for (enum term term = 0; term < TERM_COUNT; term++)
        expect_caught(bench, &bench->flaws.term[term], "term", term);
    for (size_t at = 0; at < sizeof bench->flaws.physics; at += sizeof(double)) {
        expect_caught(bench, G_STRUCT_MEMBER_P(&bench->flaws.physics, at), "coefficient",
                      at / sizeof(double));
    }
    for (int i = 0; i < SUBSTEPS; i++) {
        expect_caught(bench, &bench->flaws.length[i], "spacing", i);
        expect_caught(bench, &bench->flaws.beta[i], "beta", i);
        if (i > 0)
            expect_caught(bench, &bench->flaws.alpha[i], "alpha", i);
    }
}

/* The bound is widest at order 8, so what shows there shows at the others. */
static void expect_all_caught(enum precision precision, double error)
{
    for (int seed = 1; seed <= seed_count(1); seed++) {
        for (int order = 2; order <= 8; order += 2) {
            g_autofree struct probe *probes = g_new0(struct probe, probe_count());
            struct bench bench = {probes, .error = error, .exhaustive = seed_count(0) > 0};
            for (size_t i = 0; i < probe_count(); i++)
                assert_succeeds(probe_create(i, order, precision, seed, &probes[i]));
            expect_weights_caught(&bench);
            if (order == 8)
                expect_the_rest_caught(&bench);
            for (size_t i = 0; i < probe_count(); i++)
                probe_free(&probes[i]);
        }
    }
}

Test(probes, any_number_off_by_1e_13_is_caught_in_double)
{
    expect_all_caught(PRECISION_DOUBLE, 1e-13);
}

Test(probes, any_number_off_by_1e_4_is_caught_in_single)
{
    expect_all_caught(PRECISION_SINGLE, -1e-4);
}

Test(probes, a_failure_names_its_cause_and_size)
{
    static const struct {
        struct flaws flaws;
        const char *words;
        double error;
    } FAULTS[] = {
        {{.term[TERM_VISCOUS_STRATIFICATION] = -1}, "2 nu S.grad(lnrho) is missing", -1},
        {{.term[TERM_OHMIC_HEATING] = 1}, "Ohmic heating, eta mu0 j^2 is 2 times", 1},
        {{.physics.nu = 1e-13}, "coefficient nu is too large", 1e-13},
        {{.physics.rho0 = -1e-13}, "coefficient rho0 is too small", -1e-13},
        {{.length[1] = 1e-3}, "spacing along y", 1e-3},
        {{.weight[STENCIL_SECOND][1] = 1e-13}, "weight 2 of the second derivative", 1e-13},
        {{.weight[STENCIL_CROSS] = {1e-6, 1e-6}}, "the cross derivative is too large", 1e-6},
        {{.beta[0] = 1e-9}, "beta of substep 1", 1e-9},
        {{.alpha[1] = 1e-12}, "alpha of substep 2", 1e-12},
        {{.beta[2] = -0.5}, "beta of substep 3 is 0.5 times", -0.5},
    };
    SCOPED(probes_free) struct probes *probes = NULL;
    assert_succeeds(probes_create(4, PRECISION_DOUBLE, 7, &probes));
    for (size_t i = 0; i < G_N_ELEMENTS(FAULTS); i++) {
        g_autofree struct probes_result *result = NULL;
        assert_succeeds(probes_judge(probes, plain_factory(&FAULTS[i].flaws), &result));
        assert_verdict(result, VERDICT_FAIL);
        const struct suspect *suspect = &result->judgement.suspect;
        cr_assert(strstr(suspect->text, FAULTS[i].words), "\"%s\" for \"%s\"", suspect->text,
                  FAULTS[i].words);
        cr_expect_float_eq((suspect->factor - 1) / FAULTS[i].error, 1, 0.05);
        cr_expect_eq(result->probes[result->gravest].judgement.verdict, VERDICT_FAIL);
    }
}
