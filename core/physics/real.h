/* The arithmetic that the physics is written in. It compiles as C, as SIMD and as CUDA.
 *
 * Before including any physics header, define LOCKSTEP_BITS (64 or 32) and LOCKSTEP_ORDER; they
 * default to 64 and 6. `scalar` is then double or float. `real` is the value of a field in one
 * cell, or in a vector of cells if the includer has defined PHYSICS_SIMD and the first block below.
 *
 * Every operation here is correctly rounded, every fused multiply-add is written out, and both
 * compilers run with contraction off. That is why all back ends give the same bits. */
#pragma once

#include "core/physics/scalar.h"

#ifdef __CUDACC__
#define PHYSICS_FN static __device__ __forceinline__
#define PHYSICS_UNROLL _Pragma("unroll")
#else
#include <math.h>
#include <string.h>
#define PHYSICS_FN static inline __attribute__((always_inline, unused))
#define PHYSICS_UNROLL _Pragma("GCC unroll 16")
#endif

#ifndef PHYSICS_SIMD
typedef scalar real;
typedef scalar_bits real_bits;

PHYSICS_FN real real_of(scalar value)
{
    return value;
}

/* a b + c, rounded once. */
PHYSICS_FN real real_fma(real a, real b, real c)
{
#if LOCKSTEP_BITS == 64
    return fma(a, b, c);
#else
    return fmaf(a, b, c);
#endif
}

/* A NaN stays one. */
PHYSICS_FN real real_clamp(real x, scalar low, scalar high)
{
    return x < low ? low : x > high ? high : x;
}

PHYSICS_FN real_bits real_to_bits(real value)
{
    real_bits bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

PHYSICS_FN real real_from_bits(real_bits bits)
{
    real value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
#endif

/* a x + y for a constant a, rounded once. */
PHYSICS_FN real real_axpy(scalar a, real x, real y)
{
    return real_fma(real_of(a), x, y);
}
