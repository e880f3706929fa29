#include "core/mesh/state.h"

#include <string.h>

#include "core/base/memory.h"

const char *precision_name(enum precision precision)
{
    return precision == PRECISION_DOUBLE ? "double" : "single";
}

const char *field_name(enum field field)
{
    static const char *const NAMES[FIELD_COUNT] = {"lnrho", "ux", "uy", "uz",
                                                   "ax",    "ay", "az", "ss"};
    return NAMES[field];
}

size_t state_bytes(const struct state *state)
{
    return (size_t)box_cells(state->box) * FIELD_COUNT * precision_bytes(state->precision);
}

struct error *state_create(struct box box, enum precision precision, struct state *state)
{
    *state = (struct state){box, precision, NULL};
    return memory_map(state_bytes(state), "a state", &state->values);
}

struct error *state_clone(const struct state *source, struct state *clone)
{
    TRY(state_create(source->box, source->precision, clone));
    memcpy(clone->values, source->values, state_bytes(source));
    return NULL;
}

void state_free(struct state *state)
{
    memory_unmap(state->values, state_bytes(state));
    state->values = NULL;
}

void state_copy(struct state *to, const struct state *from)
{
    g_assert(to->precision == from->precision);
    struct box shared = box_intersect(to->box, from->box);
    if (box_is_empty(shared))
        return;
    size_t row_bytes = (size_t)box_size(shared).x * precision_bytes(to->precision);
    struct box row_starts = {shared.low, int3_with(shared.high, 0, shared.low.x + 1)};
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        BOX_FOR_EACH (row, row_starts)
            memcpy(state_address(to, field, row), state_address(from, field, row), row_bytes);
    }
}
