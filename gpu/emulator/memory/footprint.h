/* The words that one launch or copy has touched, one bit each, to find races between streams. */
#pragma once

#include "gpu/emulator/memory/heap.h"

enum access { ACCESS_READ, ACCESS_WRITE, ACCESS_ATOMIC, ACCESS_KINDS };

static inline bool accesses_conflict(enum access a, enum access b)
{
    return a != b || a == ACCESS_WRITE;
}

/* "read", "write" or "atomic update". */
const char *access_name(enum access access);

struct footprint;

/* A footprint's part in one allocation. One thread uses it at a time. */
struct trace;

/* Takes `owner`, which names the work, and `rivals`: the footprints of work that has run but is
 * not ordered before it. They must stay until this work is done. */
struct footprint *footprint_new(char *owner, GPtrArray *rivals);
void footprint_free(struct footprint *footprint);

/* A new trace that belongs to the footprint. Threads may call this at once. */
struct trace *footprint_trace(struct footprint *footprint, const struct allocation *allocation);

/* Records an access to at least one byte. False if it conflicts with a rival's. */
bool trace_touch(struct trace *trace, size_t offset, size_t bytes, enum access access);

/* Explains why trace_touch failed. Free it with g_free. */
char *trace_conflict(const struct trace *trace, size_t offset, size_t bytes, enum access access);
