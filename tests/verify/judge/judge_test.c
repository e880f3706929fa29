#include "verify/judge/judge.h"

#include <glib/gstdio.h>
#include <unistd.h>

#include "core/io/npy.h"
#include "core/solver/initial.h"
#include "tests/verify/gate/support/plain_solver.h"
#include "tests/verify/gate/support/results.h"

static struct judge_result *judge_plain_solver(const struct case_spec *spec,
                                               const struct flaws *flaws)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    SCOPED(state_free) struct state state = {0};
    assert_succeeds(initial_create(spec, box_of_size(spec->cells), &state));
    assert_succeeds(solver_open(plain_factory(flaws), spec, &solver));
    assert_succeeds(solver_load(solver, &state));
    for (int64_t step = 0; step < spec->steps; step++)
        assert_succeeds(solver_step(solver, spec->dt));
    assert_succeeds(solver_fetch(solver, &state));

    g_autofree char *path = NULL;
    struct judge_result *result = NULL;
    close(g_file_open_tmp("judge-XXXXXX.npy", &path, NULL));
    assert_succeeds(npy_write(path, &state));
    assert_succeeds(judge_file(spec, path, 100000, &result));
    g_unlink(path);
    return result;
}

Test(judge, a_solver_that_keeps_no_w_passes_in_both_precisions)
{
    static const char *const SMALL[] = {"grid.cells=8 7 6", "scheme.dt=0.002", NULL};
    struct case_spec spec;
    assert_succeeds(case_read("cases/temporal-order.ini", SMALL, &spec));
    for (spec.precision = PRECISION_DOUBLE; spec.precision <= PRECISION_SINGLE; spec.precision++) {
        g_autofree struct judge_result *result = judge_plain_solver(&spec, &(struct flaws){0});
        assert_verdict(result, VERDICT_PASS);
    }
}

Test(judge, cross_weights_of_64_and_minus_1_over_144_fail_the_pencil_case)
{
    const char *peers = g_getenv("LOCKSTEP_PEERS");
    if (!peers || !g_file_test(peers, G_FILE_TEST_IS_DIR))
        cr_skip_test("LOCKSTEP_PEERS does not name a folder of other solvers' output");
    g_autofree char *path = g_build_filename(peers, "pencil", "order4", "case.ini", NULL);
    struct case_spec spec;
    assert_succeeds(case_read(path, NULL, &spec));
    /* The right ones are (48, −3)/144. */
    struct flaws flaws = {.weight[STENCIL_CROSS] = {64.0 / 48 - 1, 1.0 / 3 - 1}};
    g_autofree struct judge_result *result = judge_plain_solver(&spec, &flaws);
    assert_verdict(result, VERDICT_FAIL);
    cr_assert(strstr(result->judgement.suspect.name, "cross derivative"));
    cr_log_info("%s", result->judgement.summary);
}
