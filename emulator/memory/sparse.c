#include "emulator/memory/sparse.h"

#include <string.h>

enum { ARENA_BLOCK_BYTES = 32 << 10 };

void *arena_take(struct arena *arena, size_t bytes)
{
    bytes = (bytes + sizeof(void *) - 1) & -sizeof(void *);
    if (bytes > arena->left) {
        arena->left = MAX(bytes, ARENA_BLOCK_BYTES);
        arena->next = g_malloc(arena->left);
        arena->blocks = g_slist_prepend(arena->blocks, arena->next);
    }
    arena->left -= bytes;
    arena->next += bytes;
    return memset(arena->next - bytes, 0, bytes);
}

void arena_adopt(struct arena *arena, struct arena *other)
{
    arena->blocks = g_slist_concat(other->blocks, arena->blocks);
    *other = (struct arena){0};
}

void arena_clear(struct arena *arena)
{
    g_slist_free_full(arena->blocks, g_free);
    *arena = (struct arena){0};
}

void sparse_init(struct sparse *table, uint64_t last_index)
{
    table->root = NULL;
    for (table->bits = 0; last_index >> table->bits;)
        table->bits += SPARSE_BITS;
}

static void *slot_fill(sparse_slot *slot, void *entry)
{
    void *earlier = NULL;
    return atomic_compare_exchange_strong(slot, &earlier, entry) ? entry : earlier;
}

void *sparse_put(struct sparse *table, uint64_t index, void *entry, struct arena *arena)
{
    sparse_slot *slot = &table->root;
    for (int bits = table->bits; bits; bits -= SPARSE_BITS) {
        sparse_slot *node = *slot;
        if (!node)
            node = slot_fill(slot, arena_take(arena, SPARSE_FAN * sizeof *node));
        slot = &node[index >> (bits - SPARSE_BITS) & (SPARSE_FAN - 1)];
    }
    return slot_fill(slot, entry);
}

static void node_visit(void *node, int bits, void (*visit)(void *entry))
{
    if (node && !bits)
        visit(node);
    for (int i = 0; node && bits && i < SPARSE_FAN; i++)
        node_visit(((sparse_slot *)node)[i], bits - SPARSE_BITS, visit);
}

void sparse_visit(const struct sparse *table, void (*visit)(void *entry))
{
    node_visit(table->root, table->bits, visit);
}
