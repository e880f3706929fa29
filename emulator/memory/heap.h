/* The memory that a device can address. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* What fresh memory holds: a NaN as a float and, doubled, as a double. */
#define POISON UINT32_C(0x7ffbad5d)
#define POISON_PAIR ((uint64_t)POISON << 32 | POISON)

/* Compiled code reads whole vectors, so this much is readable around anything that it loads. */
enum { VECTOR_SLACK = 64 };

enum allocation_kind {
    ALLOCATION_DEVICE,
    ALLOCATION_PINNED,
    ALLOCATION_GLOBAL, /* these two are variables of a module, and start as zeros */
    ALLOCATION_CONSTANT,
};

/* Unused addresses surround it, so that a stray access is seldom within another allocation. */
struct allocation {
    uint64_t address; /* as the program knows it; may fault on the host */
    char *data;
    size_t bytes;
    enum allocation_kind kind;
    char *label;
    char *mapping;
    size_t mapped_bytes;
};

/* All zeros is an empty heap. */
struct heap {
    GPtrArray *allocations; /* by address */
};

/* NULL if there is no room. Unless `host_access`, touching `address` on the host faults. */
struct allocation *heap_allocate(struct heap *heap, enum allocation_kind kind, size_t bytes,
                                 bool host_access);
void heap_free(struct heap *heap, struct allocation *allocation);
void heap_clear(struct heap *heap);

/* The allocation that `address` is in or near, else NULL. Safe in a signal handler. */
struct allocation *heap_near(const struct heap *heap, uint64_t address);

/* Whether `bytes` from `address` lie within the `size` bytes from `start`. */
static inline bool range_holds(uint64_t start, size_t size, uint64_t address, size_t bytes)
{
    return address - start <= size && bytes <= size - (address - start);
}

/* Rounds `bytes` up to whole words. */
void poison_fill(void *data, size_t bytes);

/* Whether one of the values of `size` bytes in the range was never written. */
bool poison_found(const char *data, size_t bytes, size_t size);
