/* Launching an update kernel on a region. */
#pragma once

#include "gpu/kernel.h"
#include "gpu/staging.h"

/* Each points to field 0 of cell (0, 0, 0), or is 0 if the kernel does without it. */
struct launch_buffers {
    CUdeviceptr in, out, w, scratch;
};

/* The kernel's argument, but for the region. In single precision the members from `parameters` on
 * are packed as floats, as the kernel's own definition has them. */
struct launch {
    struct lockstep_launch argument;
    enum precision precision;
    enum cutting cutting; /* CUT_AS_USUAL from launch_prepare */
};

struct launch launch_prepare(const struct case_spec *spec, int substep, double dt,
                             struct launch_buffers buffers, struct strides strides);

/* A region is launched in pieces if it is cut into stairs, or if no grid of blocks could cover it.
 * This is the piece that holds `cell`. */
struct box launch_piece_of(enum cutting cutting, struct box region, struct int3 cell);

/* Queues the kernel's passes on each piece of `region`. */
MUST_USE struct error *launch_region(const struct kernel *kernel, const struct launch *launch,
                                     struct box region, CUstream stream);
