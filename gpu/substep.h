#pragma once

#include "core/solver/solver.h"

/* The `substep` operation of a struct gpu_solver. */
MUST_USE struct error *gpu_substep(struct solver *solver, int index, double dt);
