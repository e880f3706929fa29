#include "cpu_ref/cpu_solver.h"

#include <math.h>
#include <omp.h>

#include "core/solver/initial.h"
#include "cpu_ref/simd.h"
#include "tests/support/check.h"

static struct state after_a_step(const struct case_spec *spec, enum simd simd, int threads)
{
    g_setenv("LOCKSTEP_SIMD", simd_name(simd), true);
    omp_set_num_threads(threads);
    SCOPED(solver_close) struct solver *solver = NULL;
    struct state state = {0};
    assert_succeeds(cpu_reference_open(spec, &solver));
    assert_succeeds(initial_create(spec, solver->box, &state));
    assert_succeeds(solver_load(solver, &state));
    assert_succeeds(solver_step(solver, 1e-4));
    assert_succeeds(solver_fetch(solver, &state));
    return state;
}

static void assert_same_bits_everywhere(struct int3 cells, int order, enum precision precision)
{
    struct case_spec spec = {
        .cells = cells,
        .length = {31, 7, 5},
        .order = order,
        .precision = precision,
        .physics = {1.4, 2.5, 1.3, 0.8, 0.7, 0.021, 0.034, 0.017, 0.043, 0.29, 0.11},
        .initial = {.kind = "random", .seed = 5, .amplitude = 1},
    };
    SCOPED(state_free) struct state model = after_a_step(&spec, SIMD_PORTABLE, 1);
    cr_assert(isfinite(state_get(&model, FIELD_SS, int3_all(0))));
    for (enum simd simd = 0; simd < SIMD_COUNT && simd_is_supported(simd); simd++) {
        SCOPED(state_free) struct state state = after_a_step(&spec, simd, 2 + (int)simd);
        cr_assert(memcmp(model.values, state.values, state_bytes(&model)) == 0,
                  "%s differs at order %d in %s", simd_name(simd), order,
                  precision_name(precision));
    }
}

Test(cpu_solver, the_bits_depend_on_neither_threads_nor_vector_width)
{
    for (int order = 2; order <= 8; order += 2) {
        for (enum precision precision = 0; precision < 2; precision++) {
            /* Several tiles along each axis and a partial vector; then as small as a grid can be.
             */
            assert_same_bits_everywhere((struct int3){259, 11, 9}, order, precision);
            assert_same_bits_everywhere(int3_all(order / 2), order, precision);
        }
    }
}

Test(cpu_solver, an_unknown_instruction_set_is_refused)
{
    g_setenv("LOCKSTEP_SIMD", "sse9", true);
    enum simd simd = SIMD_PORTABLE;
    assert_fails(simd_choose(&simd), STATUS_BAD_INPUT, "expected portable, avx2 or avx512");
}
