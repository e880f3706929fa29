/* The words that one launch or copy has touched, one bit each, to find races between streams. */
#pragma once

#include "emulator/emulator.h"
#include "emulator/memory/heap.h"
#include "emulator/memory/sparse.h"

/* Atomic updates commute, unless one draws a ticket: it uses the value that it finds in a variable
 * of the module, as a counter of finished blocks does. */
enum access { ACCESS_READ, ACCESS_WRITE, ACCESS_ATOMIC, ACCESS_TICKET, ACCESS_KINDS };

static inline bool accesses_conflict(enum access a, enum access b)
{
    return a != b || a == ACCESS_WRITE || a == ACCESS_TICKET;
}

/* "read", "write" or "atomic update". */
const char *access_name(enum access access);

struct footprint;

enum { WORD_BYTES = 4, GROUP_WORDS = 64, CHUNK_GROUPS = 64 };
enum { CHUNK_WORDS = GROUP_WORDS * CHUNK_GROUPS };

/* Of one kind of access to 16 KiB; made when it is first needed. */
struct marks {
    uint64_t touched[CHUNK_GROUPS], forbidden[CHUNK_GROUPS];
};

/* A footprint's part in one allocation. One thread uses it at a time. */
struct trace {
    const struct allocation *allocation;
    const char *owner;
    GPtrArray *rivals; /* traces in the same allocation */
    struct arena arena;
    struct sparse chunks[ACCESS_KINDS]; /* of marks */
    bool holds_unwritten;               /* some of what it has touched was never written */
};

/* Takes `owner`, which names the work, and `rivals`: the footprints of work that has run but is
 * not ordered before it. They must stay until this work is done. */
struct footprint *footprint_new(char *owner, GPtrArray *rivals);
void footprint_free(struct footprint *footprint);

/* A new trace that belongs to the footprint. Threads may call this at once. */
struct trace *footprint_trace(struct footprint *footprint, const struct allocation *allocation);

/* Records an access to at least one byte. False if it conflicts with a rival's. */
bool trace_touch(struct trace *trace, size_t offset, size_t bytes, enum access access);

static inline struct marks *marks_find(const struct trace *trace, enum access access, size_t chunk)
{
    return sparse_find(&trace->chunks[access], chunk);
}

/* Whether trace_touch has recorded all of this before, as it has for most reads of a stencil. */
static inline bool trace_holds(const struct trace *trace, size_t offset, size_t bytes,
                               enum access access)
{
    size_t first = offset / WORD_BYTES, last = (offset + bytes - 1) / WORD_BYTES;
    const struct marks *marks = marks_find(trace, access, first / CHUNK_WORDS);
    if (!marks || first / CHUNK_WORDS != last / CHUNK_WORDS)
        return false;
    const uint64_t *group = &marks->touched[first / GROUP_WORDS % CHUNK_GROUPS];
    const uint64_t *end = &marks->touched[last / GROUP_WORDS % CHUNK_GROUPS];
    uint64_t missing = ~*group >> first % GROUP_WORDS << first % GROUP_WORDS;
    for (; group < end; missing = ~*++group)
        if (missing)
            return false;
    return !(missing << (GROUP_WORDS - 1 - last % GROUP_WORDS));
}

/* Explains why trace_touch failed. */
struct emulator_finding trace_conflict(const struct trace *trace, size_t offset, size_t bytes,
                                       enum access access);
