#include "core/solver/initial.h"

#include <math.h>
#include <string.h>

#include "core/base/hash.h"

const char *const *initial_kinds(void)
{
    static const char *const NAMES[] = {"random", NULL};
    return NAMES;
}

/* Single precision takes the leading bits of what double takes, so neither can round up to 1. */
static void fill_random(const struct case_spec *spec, struct state *state)
{
    struct box box = state->box, grid = box_of_size(spec->cells);
    int digits = precision_digits(state->precision);
    double unit = ldexp(1, -digits);
#pragma omp parallel for collapse(2)
    for (int field = 0; field < FIELD_COUNT; field++) {
        for (int z = box.low.z; z < box.high.z; z++) {
            uint64_t stream = hash_sequence(spec->initial.seed, field);
            struct box plane = {int3_with(box.low, 2, z), int3_with(box.high, 2, z + 1)};
            BOX_FOR_EACH (cell, plane) {
                uint64_t bits = hash_sequence(stream, box_index(grid, cell)) >> (64 - digits);
                state_set(state, field, cell, spec->initial.amplitude * (unit * (int64_t)bits));
            }
        }
    }
}

struct error *initial_fill(const struct case_spec *spec, struct state *state)
{
    if (strcmp(spec->initial.kind, "random") != 0)
        return error_input("%s: unknown initial kind \"%s\"", spec->name, spec->initial.kind);
    fill_random(spec, state);
    return NULL;
}

struct error *initial_create(const struct case_spec *spec, struct box box, struct state *state)
{
    TRY(state_create(box, spec->precision, state));
    struct error *error = initial_fill(spec, state);
    if (error)
        state_free(state);
    return error;
}
