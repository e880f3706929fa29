/* The instruction set that the CPU solver uses, chosen at run time. */
#pragma once

#include "cpu_ref/sweep.h"

enum simd { SIMD_PORTABLE, SIMD_AVX2, SIMD_AVX512, SIMD_COUNT };

/* "portable", "avx2" or "avx512". */
const char *simd_name(enum simd simd);

bool simd_is_supported(enum simd simd);

/* The one that $LOCKSTEP_SIMD names, or else the widest that this processor has. */
MUST_USE struct error *simd_choose(enum simd *simd);

const struct sweep_variant *simd_variant(enum simd simd, enum precision precision, int order);
