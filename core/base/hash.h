#pragma once

#include <stdint.h>

/* Element `index` of the SplitMix64 sequence that `seed` starts. A counter-based generator: any
 * element can be had without the ones before it. */
static inline uint64_t hash_sequence(uint64_t seed, uint64_t index)
{
    uint64_t z = seed + (index + 1) * UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
    return z ^ (z >> 31);
}
