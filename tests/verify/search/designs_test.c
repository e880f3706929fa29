#include <stdlib.h>

#include "tests/verify/gate/support/plain_solver.h"
#include "tests/verify/gate/support/results.h"
#include "verify/search/search.h"

static const struct lockstep_description KERNEL = {
    .passes = {{"update", {32, 4, 1}, {1, 1, 1}, 0}}};

static void assert_no_alarm(const struct design *design, struct variant variant)
{
    SCOPED(scene_free) struct scene scene = {0};
    SCOPED(gate_free) struct gate *gate = NULL;
    SCOPED(solver_close) struct solver *solver = NULL;
    g_autofree struct gate_result *result = NULL;
    const struct flaws none = {0};
    cr_assert(scene_lay_out(design, variant, &KERNEL, &scene));
    assert_succeeds(scene_fill(design, variant, &scene));
    assert_succeeds(
        gate_create(&scene.spec, (struct gate_options){1, .initial = &scene.initial}, &gate));
    assert_succeeds(solver_open(plain_factory(&none), &scene.spec, &solver));
    assert_succeeds(
        gate_follow(gate, solver, (struct gate_course){scene.dts, scene.steps, true}, &result));
    enum verdict worst =
        variant.precision == PRECISION_DOUBLE ? VERDICT_PASS : VERDICT_INCONCLUSIVE;
    cr_expect_leq(result->judgement.verdict, worst, "%s at order %d in %s: %s", design->name,
                  variant.order, precision_name(variant.precision), result->judgement.summary);
}

/* LOCKSTEP_SEEDS asks for more seeds, which take the orders in turn. */
Test(designs, a_solver_that_rounds_otherwise_passes_at_every_value)
{
    const char *asked = g_getenv("LOCKSTEP_SEEDS");
    uint64_t seeds = asked ? strtoul(asked, NULL, 10) : 1;
    for (uint64_t seed = 0; seed < seeds; seed++) {
        int order = 2 + 2 * (int)(seed % MAX_RADIUS);
        for (const struct design *design = designs_of(SEARCH_VALUES); design->name; design++) {
            assert_no_alarm(design, (struct variant){order, PRECISION_DOUBLE, seed});
            if (!design->needs_double)
                assert_no_alarm(design, (struct variant){order, PRECISION_SINGLE, seed});
        }
    }
}

Test(designs, every_grid_lies_in_its_room_and_few_rooms_serve_all)
{
    static const struct lockstep_description WIDE = {
        .passes = {{"a", {1, 1, 1}, {1 << 20, 1 << 20, 1 << 20}, 0},
                   {"b", {256, 1, 1}, {4, 2, 32}, 0}}};
    for (int i = 0; i < 2 * MAX_RADIUS; i++) {
        struct variant variant = {.order = 2 + 2 * (i / 2)};
        g_autoptr(GHashTable) rooms = g_hash_table_new(NULL, NULL);
        for (enum search_kind kind = 0; kind < SEARCH_KINDS; kind++) {
            for (const struct design *design = designs_of(kind); design->name; design++) {
                struct scene scene = {0};
                cr_assert(scene_lay_out(design, variant, i % 2 ? &WIDE : &KERNEL, &scene), "%s",
                          design->name);
                struct int3 cells = scene.spec.cells, room = scene.staging.room;
                struct int3 last = int3_sub(int3_add(scene.staging.origin, cells), int3_all(1));
                cr_assert(box_contains(box_of_size(room), last), "%s", design->name);
                cr_assert_geq(MIN(MIN(cells.x, cells.y), cells.z), variant.order / 2);
                g_hash_table_add(rooms, GINT_TO_POINTER(room.x));
            }
        }
        cr_assert_eq(g_hash_table_size(rooms), 4);
    }
}
