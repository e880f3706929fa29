/* Numbers and triples as people type them: 1e-3, 1d-3, 5/3, 2pi, 64x64x64, "64, 64, 64", 64^3 or a
 * lone 64. Messages give the cause; the caller adds the place. The locale plays no part. */
#pragma once

#include "core/base/error.h"
#include "core/mesh/box.h"

/* A finite number. */
MUST_USE struct error *parse_real(const char *text, double *value);

/* A whole number within inclusive limits, which must not exceed 2^53. 1e6 is whole. */
MUST_USE struct error *parse_integer(const char *text, int64_t min, int64_t max, int64_t *value);

/* Three numbers, or one that stands for all three. */
MUST_USE struct error *parse_reals(const char *text, double values[3]);
MUST_USE struct error *parse_int3(const char *text, int min, int max, struct int3 *values);

enum { MAX_AXIS_CELLS = 1 << 24 };

/* The size of a grid. Its bytes are sure to be countable in 64 bits. */
MUST_USE struct error *parse_cells(const char *text, struct int3 *cells);

/* The shortest text that parse_real reads as `value`. Free it with g_free. */
char *format_real(double value);
