/* A table of pointers that costs memory only where it is used, and the arena that it grows in. */
#pragma once

#include <glib.h>
#include <stdatomic.h>
#include <stdint.h>

/* Memory that is freed all at once. All zeros is an empty one. One thread uses it at a time. */
struct arena {
    GSList *blocks;
    char *next;
    size_t left;
};

/* Zeroed, and aligned for pointers. */
void *arena_take(struct arena *arena, size_t bytes);

/* Makes `arena` the owner of what `other` has given out. */
void arena_adopt(struct arena *arena, struct arena *other);
void arena_clear(struct arena *arena);

enum { SPARSE_BITS = 8, SPARSE_FAN = 1 << SPARSE_BITS };

typedef _Atomic(void *) sparse_slot;

struct sparse {
    sparse_slot root;
    int bits; /* of an index */
};

void sparse_init(struct sparse *table, uint64_t last_index);

/* NULL if nothing was put there. */
static inline void *sparse_find(const struct sparse *table, uint64_t index)
{
    void *at = table->root;
    for (int bits = table->bits; at && bits; bits -= SPARSE_BITS)
        at = ((sparse_slot *)at)[index >> (bits - SPARSE_BITS) & (SPARSE_FAN - 1)];
    return at;
}

/* Returns the entry, which is another thread's if that one came first. */
void *sparse_put(struct sparse *table, uint64_t index, void *entry, struct arena *arena);

void sparse_visit(const struct sparse *table, void (*visit)(void *entry));
