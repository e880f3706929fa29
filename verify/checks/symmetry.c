/* Moving the grid and then solving must give what solving and then moving does. */
#include "core/solver/initial.h"
#include "verify/checks/check.h"
#include "verify/truth/rounding.h"

/* The new axis i is the old axis `from[i]` times `sign[i]`; then comes the shift. */
struct motion {
    const char *name;
    int from[3], sign[3];
    struct int3 shift;
};

static struct case_spec move_case(const struct case_spec *spec, struct motion motion)
{
    struct case_spec moved = *spec;
    for (int i = 0; i < 3; i++) {
        moved.cells = int3_with(moved.cells, i, int3_at(spec->cells, motion.from[i]));
        moved.length[i] = spec->length[motion.from[i]];
    }
    return moved;
}

static struct error *move_state(const struct state *state, struct motion motion, struct int3 cells,
                                struct state *moved)
{
    TRY(state_create(box_of_size(cells), state->precision, moved));
    BOX_FOR_EACH (cell, state->box) {
        struct int3 turned = cell;
        for (int i = 0; i < 3; i++)
            turned = int3_with(turned, i, motion.sign[i] * int3_at(cell, motion.from[i]));
        struct int3 to = int3_wrap(int3_add(turned, motion.shift), cells);
        state_set(moved, FIELD_LNRHO, to, state_get(state, FIELD_LNRHO, cell));
        state_set(moved, FIELD_SS, to, state_get(state, FIELD_SS, cell));
        for (int i = 0; i < 3; i++) {
            int sign = motion.sign[i], from = motion.from[i];
            state_set(moved, FIELD_UX + i, to, sign * state_get(state, FIELD_UX + from, cell));
            state_set(moved, FIELD_AX + i, to, sign * state_get(state, FIELD_AX + from, cell));
        }
    }
    return NULL;
}

static struct error *measure_motions(const struct check *check, const struct motion *motions,
                                     size_t count, double tolerance)
{
    SCOPED(state_free) struct state initial = {0}, solved = {0};
    TRY(initial_create(check->spec, box_of_size(check->spec->cells), &initial));
    TRY(state_clone(&initial, &solved));
    TRY(check_evolve(check, check->spec, &solved));
    for (size_t i = 0; i < count; i++) {
        SCOPED(state_free) struct state moved_first = {0}, solved_first = {0};
        struct case_spec spec = move_case(check->spec, motions[i]);
        TRY(move_state(&initial, motions[i], spec.cells, &moved_first));
        TRY(check_evolve(check, &spec, &moved_first));
        TRY(move_state(&solved, motions[i], spec.cells, &solved_first));
        check_measure(check, motions[i].name, check_distance(&solved_first, &moved_first), 0,
                      tolerance);
    }
    return NULL;
}

/* By odd numbers of cells, so that every cell changes its place in a vector and in a block. */
struct error *shift_run(const struct check *check)
{
    static const struct motion SHIFT = {"change under a shift", {0, 1, 2}, {1, 1, 1}, {5, 7, 11}};
    return measure_motions(check, &SHIFT, 1, 0);
}

/* These two generate all 24 rotations of a cube. They reorder sums, so both runs may round apart:
 * in a stable step, no sum of magnitudes times dt exceeds the fields by much. */
struct error *rotation_run(const struct check *check)
{
    static const struct motion TURNS[] = {
        {"change under a third turn about the diagonal", {2, 0, 1}, {1, 1, 1}, {0, 0, 0}},
        {"change under a quarter turn about z", {1, 0, 2}, {-1, 1, 1}, {0, 0, 0}},
    };
    const struct case_spec *spec = check->spec;
    double per_step =
        rounding_share(spec->precision, roundings_second(case_radius(spec)) + ROUNDINGS_ALGEBRA);
    return measure_motions(check, TURNS, G_N_ELEMENTS(TURNS), 2 * per_step * (double)spec->steps);
}
