/* The precision and order that this translation unit is compiled for. */
#pragma once

#ifndef LOCKSTEP_BITS
#define LOCKSTEP_BITS 64
#endif
#ifndef LOCKSTEP_ORDER
#define LOCKSTEP_ORDER 6
#endif

#if LOCKSTEP_BITS == 64
typedef double scalar;
typedef unsigned long long scalar_bits;
#else
typedef float scalar;
typedef unsigned scalar_bits;
#endif

enum { RADIUS = LOCKSTEP_ORDER / 2, MAX_RADIUS = 4 };
