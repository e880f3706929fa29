/* The bins of the histogram in struct errors. Bin 0 holds exact pairs and the last one infinite
 * errors. Every other holds what lies above the bin before it, up to and including its top. */
#pragma once

#include <math.h>

#include "verify/compare/errors.h"

/* Each power of two from 2^FINE_FROM to 2^FINE_TO is split evenly; those above are not split. */
enum {
    FINE_FROM = -24,
    FINE_TO = 72,
    FINE_SPLIT = 32,
    LAST_FINE_BIN = 1 + (FINE_TO - FINE_FROM) * FINE_SPLIT,
};

static inline double bin_top(int bin)
{
    if (bin == 0)
        return 0;
    if (bin > LAST_FINE_BIN)
        return ldexp(1, FINE_TO + bin - LAST_FINE_BIN);
    return ldexp(1 + (double)((bin - 1) % FINE_SPLIT) / FINE_SPLIT,
                 FINE_FROM + (bin - 1) / FINE_SPLIT);
}

static inline int bin_of(double ulp)
{
    if (ulp == 0)
        return 0;
    if (isinf(ulp))
        return ERROR_BINS - 1;
    int exponent;
    double above = 2 * frexp(ulp, &exponent) - 1; /* ulp = (1 + above) 2^(exponent − 1) */
    if (exponent <= FINE_FROM)
        return 1;
    if (exponent > FINE_TO)
        return LAST_FINE_BIN + exponent - 1 - FINE_TO + (above > 0);
    return 1 + (exponent - 1 - FINE_FROM) * FINE_SPLIT + (int)ceil(above * FINE_SPLIT);
}
