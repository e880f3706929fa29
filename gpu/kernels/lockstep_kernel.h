/* The contract between Lockstep and an update kernel, version 1. docs/kernels.md explains it.
 *
 * An update kernel does one Runge-Kutta substep on a region of one device's subdomain:
 *
 *     w ← α w + RHS(in)        out ← in + β dt w
 *
 * Lockstep compiles it with LOCKSTEP_ORDER (2, 4, 6 or 8) and LOCKSTEP_BITS (64 or 32) defined;
 * RADIUS and `scalar` follow from them. Regions of any shape, down to one cell, run side by side.
 */
#pragma once

#include "core/mesh/fields.h"
#include "core/physics/constants.h"

#define LOCKSTEP_CONTRACT 1

/* The case and the substep, for a kernel that brings its own physics. */
struct lockstep_parameters {
    scalar spacing[3];
    scalar gamma, cp, cs0, rho0, mu0, nu, zeta, eta, conductivity, heating, cooling;
    scalar dt, alpha, beta;
    scalar previous_beta; /* of the substep before; 1 in the first */
};

/* The one argument of every pass. */
struct lockstep_launch {
    /* Each points to field 0 of the subdomain's cell (0, 0, 0); lockstep_index finds the others.
     * A kernel may read `in` within RADIUS of the region, but for the corners of the subdomain's
     * halo. It may touch the others within the region only, and must write all of `out` there. */
    const scalar *in;
    scalar *out;     /* on entry in substeps 1 and 2: the `in` of the substep before */
    scalar *w;       /* as the substep before left it; undefined in substep 0, where α is 0 */
    scalar *scratch; /* with LOCKSTEP_SCRATCH: for one pass to hand values to the next */
    long long stride_field, stride_y, stride_z;

    int low[3], high[3]; /* the region: low ≤ cell < high along x, y and z */
    int substep;         /* 0, 1 or 2 */
    int reserved;

    struct lockstep_parameters parameters;
    struct physics_constants constants; /* the same, as the shared physics takes them */
};

enum lockstep_flag {
    LOCKSTEP_ANY_BLOCK = 1,      /* any block shape is right, so Lockstep may choose another */
    LOCKSTEP_NO_ACCUMULATOR = 2, /* `w` is not allocated */
    LOCKSTEP_SCRATCH = 4,        /* `scratch` is allocated */
    LOCKSTEP_CORNERS = 8,        /* the corners of the halo are filled too */
};

/* Along each axis a block covers block × cells_per_thread cells, and the grid covers the region. */
struct lockstep_pass {
    char entry[32]; /* an extern "C" __global__ function */
    int block[3];
    int cells_per_thread[3];
    int shared_bytes; /* of dynamic shared memory */
};

enum { LOCKSTEP_MAX_PASSES = 4 };

struct lockstep_description {
    int contract, order, bits, flags;
    struct lockstep_pass passes[LOCKSTEP_MAX_PASSES]; /* run in turn on each region */
};

#ifdef __CUDACC__

/* Every kernel file says this once, with its flags or 0, and its passes:
 *     LOCKSTEP_KERNEL(LOCKSTEP_ANY_BLOCK, {"update", {32, 4, 1}, {1, 1, 1}, 0}); */
#define LOCKSTEP_KERNEL(flags, ...)                                                                \
    extern "C" {                                                                                   \
    __device__ lockstep_description lockstep_kernel = {                                            \
        LOCKSTEP_CONTRACT, LOCKSTEP_ORDER, LOCKSTEP_BITS, flags, {__VA_ARGS__}};                   \
    }                                                                                              \
    static_assert(true, "")

/* Where a value is, counted from any of the launch's pointers. Lockstep makes the strides
 * compile-time constants, which halves the registers that a stencil needs. PTX compiled ahead of
 * time takes them from the launch. */
static __device__ __forceinline__ long long lockstep_index(const lockstep_launch &launch, int field,
                                                           int x, int y, int z)
{
#ifdef LOCKSTEP_STRIDE_Z
    (void)launch;
    return z * LOCKSTEP_STRIDE_Z + y * LOCKSTEP_STRIDE_Y + field * LOCKSTEP_STRIDE_FIELD + x;
#else
    return z * launch.stride_z + y * launch.stride_y + field * launch.stride_field + x;
#endif
}

#endif
