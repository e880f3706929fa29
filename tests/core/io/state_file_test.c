#include "core/io/state_file.h"

#include <sys/stat.h>

#include "core/io/npy.h"
#include "tests/core/io/support/scratch.h"
#include "tests/support/check.h"

TestSuite(state_file, .init = scratch_enter, .fini = scratch_leave);

static const struct box GRID = {.high = {7, 5, 3}};

/* As ranks of Astaroth would, with a cut along each axis at `cut`. */
static void write_segments(const struct state *state, struct int3 cut)
{
    static const char *const NAMES[] = {"LNRHO", "UUX", "UUY", "UUZ", "AX", "AY", "AZ", "ENTROPY"};
    BOX_FOR_EACH (side, box_of_size(int3_all(2))) {
        struct box box = {{side.x * cut.x, side.y * cut.y, side.z * cut.z}, state->box.high};
        for (int axis = 0; axis < 3; axis++) {
            if (!int3_at(side, axis))
                box.high = int3_with(box.high, axis, int3_at(cut, axis));
        }
        SCOPED(state_free) struct state part = {0};
        assert_succeeds(state_create(box, state->precision, &part));
        state_copy(&part, state);
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            g_autofree char *name = g_strdup_printf("VTXBUF_%s-segment-%d-%d-%d-0.mesh",
                                                    NAMES[field], INT3_PARTS(box.low));
            scratch_write(name, state_address(&part, field, box.low),
                          state_bytes(&part) / FIELD_COUNT);
        }
    }
}

Test(state_file, any_box_reads_in_either_precision_from_any_layout)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    /* Rows that are longer than the gap which a read passes over. */
    struct box grid = box_of_size((struct int3){700, 4, 3});
    for (enum precision stored = PRECISION_DOUBLE; stored <= PRECISION_SINGLE; stored++) {
        SCOPED(state_free) struct state state = scratch_state(grid, stored, 1);
        assert_succeeds(npy_write("any name", &state));
        scratch_write("raw", state.values, state_bytes(&state));
        write_segments(&state, (struct int3){301, 1, 2});
        for (const char *const *path = (const char *[]){"any name", "raw", ".", NULL}; *path;
             path++) {
            enum precision found;
            assert_succeeds(state_file_precision(*path, grid.high, &found));
            cr_assert_eq(found, stored);
            for (int trial = 0; trial < 20; trial++)
                cr_assert(
                    scratch_reads_as(*path, &state, scratch_box(random, grid.high), trial % 2),
                    "%s", *path);
        }
    }
}

Test(state_file, another_grid_is_refused_with_both_sizes)
{
    SCOPED(state_free) struct state state = scratch_state(GRID, PRECISION_DOUBLE, 1);
    enum precision precision;
    assert_succeeds(npy_write("a.npy", &state));
    assert_fails(state_file_precision("a.npy", int3_all(8), &precision), STATUS_BAD_INPUT,
                 "a.npy: its grid has 7x5x3 cells, and the case has 8x8x8");
    assert_fails(state_file_precision("a.npy", (struct int3){3, 5, 7}, &precision),
                 STATUS_BAD_INPUT, "(nz, ny, nx)");
}

Test(state_file, half_of_a_raw_double_state_does_not_pass_for_single)
{
    SCOPED(state_free) struct state state = scratch_state(GRID, PRECISION_DOUBLE, 1);
    scratch_write("half", state.values, state_bytes(&state) / 2);
    assert_fails(state_file_read("half", GRID.high, &state), STATUS_BAD_INPUT, "half of the cells");
}

Test(state_file, one_field_is_not_a_state)
{
    SCOPED(state_free) struct state state = scratch_state(GRID, PRECISION_DOUBLE, 1);
    scratch_write("one", state.values, state_bytes(&state) / FIELD_COUNT);
    assert_fails(state_file_read("one", GRID.high, &state), STATUS_BAD_INPUT, "lnrho is missing");
}

Test(state_file, a_npy_cut_at_any_length_is_refused)
{
    SCOPED(state_free) struct state state = scratch_state(GRID, PRECISION_DOUBLE, 1);
    assert_succeeds(npy_write("a.npy", &state));
    g_autoptr(GBytes) whole = scratch_read("a.npy");
    for (size_t size = 0; size < g_bytes_get_size(whole); size += size < 140 ? 1 : 97) {
        scratch_write("cut.npy", g_bytes_get_data(whole, NULL), size);
        assert_fails(state_file_read("cut.npy", GRID.high, &state), STATUS_BAD_INPUT,
                     size < strlen(NPY_MAGIC) ? "cut.npy: " : "cut.npy: cut off");
    }
}

Test(state_file, a_pipe_is_refused_without_waiting, .timeout = 60)
{
    enum precision precision;
    cr_assert_eq(mkfifo("pipe", 0600), 0);
    assert_fails(state_file_precision("pipe", GRID.high, &precision), STATUS_BAD_INPUT,
                 "not a regular file");
}
