/* Grid-sized allocations, which unlike small ones may fail and must say so. */
#pragma once

#include <stddef.h>

#include "core/base/error.h"

#define GIB 0x1p30

/* Zeroed, page-aligned memory, on huge pages where the system grants them. */
MUST_USE struct error *memory_map(size_t bytes, const char *purpose, void **memory);
void memory_unmap(void *memory, size_t bytes);

/* Bytes that this process could still use: free and reclaimable memory, within its limits. */
double memory_available(void);

/* Refuses, as bad input, work on `purpose` that needs more than is available. */
MUST_USE struct error *memory_require(double bytes, const char *purpose);
