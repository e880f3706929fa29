#include "verify/checks/checks.h"

#include "cpu_ref/cpu_solver.h"
#include "tests/support/check.h"
#include "tests/verify/gate/support/plain_solver.h"

#define WITH(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The tests run in the root of the repository. */
static struct case_spec shipped(const char *name, const char *const *overrides)
{
    struct case_spec spec;
    g_autofree char *path = g_strdup_printf("cases/%s.ini", name);
    assert_succeeds(case_read(path, overrides, &spec));
    return spec;
}

static struct check_result *run(const char *name, const char *const *overrides,
                                struct solver_factory factory)
{
    struct case_spec spec = shipped(name, overrides);
    struct check_result *result = NULL;
    assert_succeeds(check_run(&spec, factory, &result));
    for (size_t i = 0; i < result->count; i++) {
        const struct check_measurement *m = &result->measurements[i];
        cr_log_info("%s: %s is %.9g, expected %.9g within %.2g", name, m->name, m->measured,
                    m->expected, m->tolerance);
    }
    return result;
}

static const char *const CASES[] = {
    "spatial-order-2", "spatial-order-4", "spatial-order-6", "spatial-order-8",
    "temporal-order",  "sound-wave",      "alfven-wave",     "beltrami-decay",
    "heat-diffusion",  "uniform-heating", "shift",           "rotation",
};

Test(checks, the_reference_passes_every_shipped_case_and_they_cover_every_kind)
{
    g_autoptr(GHashTable) kinds = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autofree struct check_result *result = run(CASES[i], NULL, cpu_reference_factory());
        cr_assert_eq(result->verdict, VERDICT_PASS);
        g_hash_table_add(kinds, g_strdup(result->kind));
    }
    cr_assert_eq(g_hash_table_size(kinds), g_strv_length((char **)check_kinds()));
}

Test(checks, no_other_order_or_precision_raises_a_false_alarm)
{
    const char *const *const variants[] = {WITH("scheme.order=2"), WITH("scheme.order=8"),
                                           WITH("scheme.precision=single")};
    for (size_t v = 0; v < G_N_ELEMENTS(variants); v++) {
        for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
            bool single = strstr(*variants[v], "single");
            if (!single && strstr(CASES[i], "spatial"))
                continue;
            g_autofree struct check_result *result =
                run(CASES[i], variants[v], cpu_reference_factory());
            bool shows_no_order = single && strstr(CASES[i], "order");
            if (!shows_no_order || result->verdict != VERDICT_INCONCLUSIVE)
                cr_assert_eq(result->verdict, VERDICT_PASS);
        }
    }
}

Test(checks, an_order_below_the_rounding_is_inconclusive)
{
    g_autofree struct check_result *result =
        run("spatial-order-8", WITH("scheme.precision=single"), cpu_reference_factory());
    cr_assert_eq(result->verdict, VERDICT_INCONCLUSIVE);
}

Test(checks, each_check_fails_a_solver_that_breaks_its_property)
{
    static const struct {
        const char *name;
        struct flaws flaws;
    } FAULTS[] = {
        /* (64, −1)/144 in place of (16, −1)/48 */
        {"spatial-order-4", {.weight[STENCIL_CROSS] = {1.0 / 3, -2.0 / 3}}},
        {"temporal-order", {.alpha[2] = 0.1}},
        {"sound-wave", {.physics.cs0 = 1e-3}},
        {"sound-wave", {.physics.zeta = 2e-2}},
        {"alfven-wave", {.physics.mu0 = 3e-3}},
        {"beltrami-decay", {.term[TERM_OHMIC_HEATING] = 5e-3}},
        {"heat-diffusion", {.physics.conductivity = 3e-3}},
        {"uniform-heating", {.physics.cooling = 1e-4}},
        {"shift", {.blot_from = 5, .blot = 1e-16}},
        {"rotation", {.length[0] = 1e-10}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(FAULTS); i++) {
        g_autofree struct check_result *result =
            run(FAULTS[i].name, WITH("scheme.steps=2"), plain_factory(&FAULTS[i].flaws));
        cr_assert_eq(result->verdict, VERDICT_FAIL);
    }
}

Test(checks, a_case_that_does_not_suit_its_check_is_refused)
{
    static const char *const REFUSALS[][3] = {
        {"sound-wave", "check.kind=sound-wav", "did you mean \"sound-wave\""},
        {"sound-wave", "check.kind=x", "use one of spatial-order"},
        {"sound-wave", "initial.kind=random", "\"kind = sound\""},
        {"sound-wave", "scheme.dt=auto", "fixed dt"},
        {"sound-wave", "physics.heating=1", "in balance"},
        {"sound-wave", "initial.amplitude=0", "amplitude"},
        {"sound-wave", "initial.mode=9 1 1", "4 cells per wavelength"},
        {"alfven-wave", "grid.cells=24 24 24", "at least 36 cells along x"},
        {"spatial-order-6", "initial.mode=1 0 1", "along every axis"},
        {"spatial-order-6", "physics.eta=0", "eta and nu"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(REFUSALS); i++) {
        struct case_spec spec = shipped(REFUSALS[i][0], WITH(REFUSALS[i][1]));
        assert_fails(check_validate(&spec), STATUS_BAD_INPUT, REFUSALS[i][2]);
    }
}
