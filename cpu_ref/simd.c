#include "cpu_ref/simd.h"

#define ORDERS(prefix, isa, bits)                                                                  \
    prefix SWEEP_VARIANT_NAME(isa, bits, 2), prefix SWEEP_VARIANT_NAME(isa, bits, 4),              \
        prefix SWEEP_VARIANT_NAME(isa, bits, 6), prefix SWEEP_VARIANT_NAME(isa, bits, 8)
#define DECLARE_VARIANTS(isa) extern const struct sweep_variant ORDERS(, isa, 64), ORDERS(, isa, 32)

DECLARE_VARIANTS(portable);
DECLARE_VARIANTS(avx2);
DECLARE_VARIANTS(avx512);

const struct sweep_variant *simd_variant(enum simd simd, enum precision precision, int order)
{
    static const struct sweep_variant *const VARIANTS[SIMD_COUNT][2][4] = {
        {{ORDERS(&, portable, 64)}, {ORDERS(&, portable, 32)}},
#ifdef __x86_64__
        {{ORDERS(&, avx2, 64)}, {ORDERS(&, avx2, 32)}},
        {{ORDERS(&, avx512, 64)}, {ORDERS(&, avx512, 32)}},
#endif
    };
    return VARIANTS[simd][precision][order / 2 - 1];
}

const char *simd_name(enum simd simd)
{
    static const char *const NAMES[SIMD_COUNT] = {"portable", "avx2", "avx512"};
    return NAMES[simd];
}

bool simd_is_supported(enum simd simd)
{
#ifdef __x86_64__
    if (simd == SIMD_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (simd == SIMD_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
#endif
    return simd == SIMD_PORTABLE;
}

struct error *simd_choose(enum simd *simd)
{
    const char *wanted = g_getenv("LOCKSTEP_SIMD");
    bool any = !wanted || !*wanted;
    for (int candidate = SIMD_COUNT - 1; candidate >= 0; candidate--) {
        *simd = candidate;
        if (any ? !simd_is_supported(*simd) : g_ascii_strcasecmp(wanted, simd_name(*simd)) != 0)
            continue;
        if (!simd_is_supported(*simd))
            return error_environment("LOCKSTEP_SIMD=%s: this processor does not have it", wanted);
        return NULL;
    }
    return error_input("LOCKSTEP_SIMD=%s: expected portable, avx2 or avx512", wanted);
}
