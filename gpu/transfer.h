/* The `load` and `fetch` operations of a struct gpu_solver. */
#pragma once

#include "core/solver/solver.h"

MUST_USE struct error *gpu_load(struct solver *solver, const struct state *state);
MUST_USE struct error *gpu_fetch(struct solver *solver, struct state *state);
