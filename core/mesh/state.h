/* The eight fields on a box of cells, as solvers, files and comparisons hand them to each other. */
#pragma once

#include <stddef.h>

#include "core/base/error.h"
#include "core/mesh/box.h"
#include "core/mesh/fields.h"

enum precision { PRECISION_DOUBLE, PRECISION_SINGLE };

static inline size_t precision_bytes(enum precision precision)
{
    return precision == PRECISION_DOUBLE ? sizeof(double) : sizeof(float);
}

/* Bits of the significand, the hidden one included. */
static inline int precision_digits(enum precision precision)
{
    return precision == PRECISION_DOUBLE ? 53 : 24;
}

/* "double" or "single". */
const char *precision_name(enum precision precision);

/* "lnrho", "ux", "uy", "uz", "ax", "ay", "az" or "ss". */
const char *field_name(enum field field);

/* A dense array of shape (8, nz, ny, nx) with no halo. `box` is in indices of the whole grid. */
struct state {
    struct box box;
    enum precision precision;
    void *values;
};

/* A state of zeros. */
MUST_USE struct error *state_create(struct box box, enum precision precision, struct state *state);
MUST_USE struct error *state_clone(const struct state *source, struct state *clone);

/* Safe on a zeroed or freed state; fits SCOPED. */
void state_free(struct state *state);

size_t state_bytes(const struct state *state);

/* Copies the cells that both states hold. Their precisions must agree. */
void state_copy(struct state *to, const struct state *from);

static inline int64_t state_index(const struct state *state, enum field field, struct int3 cell)
{
    return field * int3_product(int3_sub(state->box.high, state->box.low)) +
           box_index(state->box, cell);
}

static inline void *state_address(const struct state *state, enum field field, struct int3 cell)
{
    return (char *)state->values +
           (size_t)state_index(state, field, cell) * precision_bytes(state->precision);
}

static inline double state_get(const struct state *state, enum field field, struct int3 cell)
{
    const void *value = state_address(state, field, cell);
    return state->precision == PRECISION_DOUBLE ? *(const double *)value : *(const float *)value;
}

/* Rounds `value` to the state's precision. */
static inline void state_set(struct state *state, enum field field, struct int3 cell, double value)
{
    if (state->precision == PRECISION_DOUBLE)
        *(double *)state_address(state, field, cell) = value;
    else
        *(float *)state_address(state, field, cell) = (float)value;
}
