/* States as input to the truth. */
#include "verify/truth/truth.h"

struct truth_cell truth_cell_of(const struct state *state, struct int3 cell)
{
    struct truth_cell values;
    for (enum field field = 0; field < FIELD_COUNT; field++)
        values.field[field] = (struct truth_value){.high = state_get(state, field, cell)};
    return values;
}

static struct truth_cell read_state(const void *state, struct int3 cell)
{
    return truth_cell_of(state, cell);
}

struct truth_source truth_source_of(const struct state *state)
{
    return (struct truth_source){read_state, state};
}
