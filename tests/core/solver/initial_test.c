#include "core/solver/initial.h"

#include <math.h>

#include "tests/support/check.h"

static struct case_spec case_of_kind(const char *kind)
{
    struct case_spec spec = {
        .name = "test",
        .cells = {16, 16, 16},
        .length = {2 * M_PI, 2 * M_PI, 2 * M_PI},
        .physics = {1.4, 2.5, 2, 25.0 / 9, 1, 0.02, 0.03, 0.01, 0.04, 0, 0},
        .initial = {.seed = 1, .amplitude = 1, .mode = {1, -2, 1}},
    };
    g_strlcpy(spec.initial.kind, kind, sizeof spec.initial.kind);
    return spec;
}

static struct state whole_state(const struct case_spec *spec)
{
    struct state state;
    assert_succeeds(initial_create(spec, box_of_size(spec->cells), &state));
    return state;
}

Test(initial, a_part_of_the_grid_gets_the_values_of_the_whole)
{
    const struct box box = {{3, 5, 2}, {11, 16, 7}};
    for (const char *const *kind = initial_kinds(); *kind; kind++) {
        if (strcmp(*kind, "file") == 0)
            continue;
        struct case_spec spec = case_of_kind(*kind);
        SCOPED(state_free) struct state whole = whole_state(&spec), part = {0}, cut = {0};
        assert_succeeds(initial_create(&spec, box, &part));
        assert_succeeds(state_create(box, spec.precision, &cut));
        state_copy(&cut, &whole);
        cr_assert_arr_eq(part.values, cut.values, state_bytes(&part), "%s", *kind);
    }
}

Test(initial, random_values_are_uniform_and_differ_by_seed_and_field)
{
    struct case_spec spec = case_of_kind("random");
    spec.initial.amplitude = 4;
    SCOPED(state_free) struct state state = whole_state(&spec);
    spec.initial.seed++;
    SCOPED(state_free) struct state reseeded = whole_state(&spec);
    int quarters[4] = {0}, repeats = 0;
    BOX_FOR_EACH (cell, state.box) {
        double value = state_get(&state, FIELD_UY, cell);
        g_assert(value >= 0 && value < 4);
        quarters[(int)value]++;
        repeats += value == state_get(&state, FIELD_UX, cell) ||
                   value == state_get(&reseeded, FIELD_UY, cell) ||
                   value == state_get(&reseeded, FIELD_UX, cell);
    }
    cr_assert_eq(repeats, 0);
    for (int i = 0; i < 4; i++)
        cr_assert_lt(abs(quarters[i] - 1024), 4 * 28, "four standard deviations");
}

Test(initial, the_vortices_have_their_textbook_values)
{
    struct case_spec spec = case_of_kind("orszag-tang");
    SCOPED(state_free) struct state orszag_tang = whole_state(&spec);
    cr_assert_float_eq(state_get(&orszag_tang, FIELD_UX, (struct int3){0, 4, 9}), -1, 1e-15);
    cr_assert_float_eq(state_get(&orszag_tang, FIELD_UY, (struct int3){4, 0, 9}), 1, 1e-15);
    cr_assert_float_eq(state_get(&orszag_tang, FIELD_AZ, (struct int3){4, 8, 9}), -1.5, 1e-15);

    spec = case_of_kind("taylor-green");
    SCOPED(state_free) struct state taylor_green = whole_state(&spec);
    cr_assert_float_eq(state_get(&taylor_green, FIELD_UX, (struct int3){4, 0, 8}), -1, 1e-15);
    cr_assert_float_eq(state_get(&taylor_green, FIELD_UY, (struct int3){0, 4, 0}), -1, 1e-15);
    cr_assert_float_eq(state_get(&taylor_green, FIELD_LNRHO, int3_all(0)),
                       log(25.0 / 9) + 6.0 / 16 / 4, 1e-15);
}

Test(initial, a_wave_without_a_direction_is_refused)
{
    struct case_spec sound = case_of_kind("sound"), alfven = case_of_kind("alfven");
    struct state state;
    sound.initial.mode = int3_all(0);
    alfven.initial.mode = (struct int3){1, 0, 0};
    assert_fails(initial_create(&sound, box_of_size(sound.cells), &state), STATUS_BAD_INPUT,
                 "mode");
    assert_fails(initial_create(&alfven, box_of_size(alfven.cells), &state), STATUS_BAD_INPUT,
                 "y and z");
}
