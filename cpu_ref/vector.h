/* The physics' `real` as a SIMD vector of cells along x, as wide as the compiler's target allows.
 * Each lane does exactly what scalar code would. */
#pragma once

#include <math.h>
#include <string.h>

#include "core/physics/scalar.h"

#define PHYSICS_SIMD

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#define X86_WIDTH _mm512_
#elif defined(__AVX2__) && defined(__FMA__)
#define VECTOR_BYTES 32
#define X86_WIDTH _mm256_
#else
#define VECTOR_BYTES 16
#endif

#ifdef X86_WIDTH
#include <immintrin.h>
#define X86_JOIN(width, name, type) width##name##type
#define X86_NAME(width, name, type) X86_JOIN(width, name, type)
#if LOCKSTEP_BITS == 64
#define X86(name) X86_NAME(X86_WIDTH, name, _pd)
#else
#define X86(name) X86_NAME(X86_WIDTH, name, _ps)
#endif
#endif

#define VECTOR_FN static inline __attribute__((always_inline, unused))

typedef scalar real __attribute__((vector_size(VECTOR_BYTES)));
typedef scalar_bits real_bits __attribute__((vector_size(VECTOR_BYTES)));
typedef real unaligned_real __attribute__((aligned(sizeof(scalar))));

enum { LANES = VECTOR_BYTES / sizeof(scalar) };

VECTOR_FN real real_of(scalar value)
{
    return value - (real){0};
}

VECTOR_FN real real_load(const scalar *from)
{
    return *(const unaligned_real *)from;
}

VECTOR_FN void real_store(scalar *to, real value)
{
    *(unaligned_real *)to = value;
}

/* Stores the lanes from `first` up to `end`, and rewrites the others as they are. */
VECTOR_FN void real_store_lanes(scalar *to, real value, int first, int end)
{
    real lane = {0};
    for (int i = 0; i < LANES; i++)
        lane[i] = (scalar)i;
    real_bits chosen = (real_bits)((lane >= (scalar)first) & (lane < (scalar)end));
    real_store(to, (real)(((real_bits)value & chosen) | ((real_bits)real_load(to) & ~chosen)));
}

/* Without the instruction each lane calls the C library, and inlining that only slows the build. */
#if defined(X86) || defined(FP_FAST_FMA)
VECTOR_FN
#else
static __attribute__((noinline, unused))
#endif
real real_fma(real a, real b, real c)
{
#ifdef X86
    return X86(fmadd)(a, b, c);
#else
    for (int lane = 0; lane < LANES; lane++)
        c[lane] = _Generic((scalar)0, float : fmaf, double : fma)(a[lane], b[lane], c[lane]);
    return c;
#endif
}

VECTOR_FN real real_clamp(real x, scalar low, scalar high)
{
#ifdef X86
    /* Both give their second operand if either is a NaN. */
    return X86(min)(real_of(high), X86(max)(real_of(low), x));
#else
    for (int lane = 0; lane < LANES; lane++)
        x[lane] = x[lane] < low ? low : x[lane] > high ? high : x[lane];
    return x;
#endif
}

VECTOR_FN real_bits real_to_bits(real value)
{
    return (real_bits)value;
}

VECTOR_FN real real_from_bits(real_bits bits)
{
    return (real)bits;
}
