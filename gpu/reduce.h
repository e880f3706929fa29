/* Reductions on the device. Private to gpu/. */
#pragma once

#include <cuda.h>

#include "core/solver/solver.h"

/* Zeroed until the first reduction, so a solver that needs none compiles and allocates nothing. */
struct reducer {
    CUmodule module;
    CUfunction reduce, merge;
    CUdeviceptr partials;
    bool ready; /* on every rank */
};

MUST_USE struct error *gpu_reduce(struct solver *solver, enum reduction_scope scope,
                                  struct reduction *reduction);
