/* How many roundings an honest solver may make on the way to a result. Each count is itemised in
 * docs/gate.md; none is fitted to a measurement. */
#pragma once

#include <float.h>
#include <math.h>

#include "core/mesh/state.h"

enum {
    ROUNDINGS_ALGEBRA = 40,  /* from a derivative to the right-hand side */
    ROUNDINGS_EXPONENT = 10, /* from a field to the argument of exp */
    ROUNDINGS_EXP = 4,       /* 2 ulp */
    ROUNDINGS_REGISTER = 12, /* from the right-hand side and the old w to β dt w */
    ROUNDINGS_FIELD = 2,     /* of the field itself in a substep */
    OPERATIONS_PER_CELL = 4096,
};

/* From a cell's value to a first derivative. */
static inline int roundings_first(int radius)
{
    return 6 * radius + 12;
}

/* From a cell's value to a second or cross derivative. */
static inline int roundings_second(int radius)
{
    return 14 * radius + 18;
}

/* The most that `count` roundings can change a product by, as a share: n u / (1 − n u). */
static inline double rounding_share(enum precision precision, int count)
{
    double first_order = count * (precision == PRECISION_DOUBLE ? DBL_EPSILON : FLT_EPSILON) / 2;
    return first_order / (1 - first_order);
}

/* The most that one underflow can lose, even if it flushes to zero. */
static inline double rounding_underflow(enum precision precision)
{
    return precision == PRECISION_DOUBLE ? DBL_MIN : FLT_MIN;
}
