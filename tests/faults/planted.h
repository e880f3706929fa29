/* Included ahead of each host source of the mutant program; see mutant.py. */
#pragma once

#include <math.h>
#include <stdlib.h>

#include "core/solver/solver.h"

/* Weak, so that all patched objects share them. */
__attribute__((weak)) bool planted_folding_for_gpu;
__attribute__((weak)) int planted_substeps_since_load;

/* The number of the fault that is switched on, or 0. */
static inline int planted_fault(void)
{
    const char *number = getenv("PLANTED_FAULT");
    bool elsewhere = getenv("PLANTED_ON_GPU_ONLY") && !planted_folding_for_gpu;
    return number && !elsewhere ? (int)strtol(number, NULL, 10) : 0;
}

static inline double planted_factor(const struct case_spec *spec)
{
    return 1 + (spec->precision == PRECISION_DOUBLE ? 1e-13 : 1e-4);
}

/* The case's physics, with the coefficient at `offset` slightly too large. */
static inline const struct case_physics *planted_physics(const struct case_spec *spec,
                                                         size_t offset)
{
    static struct case_physics physics;
    physics = spec->physics;
    G_STRUCT_MEMBER(double, &physics, offset) *= planted_factor(spec);
    return &physics;
}

static inline double planted_flip(double value, int bit)
{
    union {
        double value;
        uint64_t bits;
    } both = {value};
    both.bits ^= UINT64_C(1) << bit;
    return both.value;
}

/* Collective. Flips the last bit of uy in one cell of the solver's state, or makes it a NaN. */
static inline struct error *planted_spoil(struct solver *solver, struct int3 cell, bool nan)
{
    SCOPED(state_free) struct state state = {0};
    TRY(solver_fetch(solver, &state));
    if (!box_is_empty(box_intersect(state.box, (struct box){cell, int3_add(cell, int3_all(1))})))
        state_set(&state, FIELD_UY, cell,
                  nan ? NAN : planted_flip(state_get(&state, FIELD_UY, cell), 0));
    return solver_load(solver, &state);
}
