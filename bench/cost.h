/* What one cell costs in one step of the shared physics, at the least. */
#pragma once

#include "core/mesh/state.h"

/* To and from memory, if caches serve every other read of the stencil. */
int cost_bytes(enum precision precision);

/* Additions, subtractions, multiplications, divisions and fused multiply-adds, each counted as one:
 * all but the one division of a substep take one turn of an arithmetic unit. */
int cost_operations(int order, enum precision precision);

/* Those of one right-hand side. */
int cost_rhs_operations(int order, enum precision precision);
