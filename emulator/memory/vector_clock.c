/* A clock is a binary radix tree without one-way branches, with counted references. */
#include "emulator/memory/vector_clock.h"

#include <glib.h>

struct vector_clock {
    uint64_t agent; /* of a leaf; a fork has the bits above `bit`, which its agents share */
    uint64_t bit;   /* that chooses the side; 0 in a leaf */
    uint64_t time;
    struct vector_clock *sides[2];
    size_t references;
};

static struct vector_clock *node_keep(struct vector_clock *node)
{
    if (node)
        node->references++;
    return node;
}

static void node_drop(struct vector_clock *node)
{
    if (!node || --node->references)
        return;
    node_drop(node->sides[0]);
    node_drop(node->sides[1]);
    g_free(node);
}

static uint64_t bits_above(uint64_t agent, uint64_t bit)
{
    return agent & ~(bit | (bit - 1));
}

/* Takes the references to both sides. */
static struct vector_clock *fork_new(uint64_t agent, uint64_t bit, struct vector_clock *low,
                                     struct vector_clock *high)
{
    struct vector_clock fork = {bits_above(agent, bit), bit, 0, {low, high}, 1};
    return g_memdup2(&fork, sizeof fork);
}

static struct vector_clock *nodes_join(struct vector_clock *a, struct vector_clock *b)
{
    if (!a || !b || a == b)
        return node_keep(a ? a : b);
    if (a->bit < b->bit)
        return nodes_join(b, a);
    if (!a->bit && a->agent == b->agent)
        return node_keep(a->time >= b->time ? a : b);
    if (!a->bit || bits_above(b->agent, a->bit) != a->agent) {
        uint64_t bit = UINT64_C(1) << (63 - __builtin_clzll(a->agent ^ b->agent));
        return fork_new(a->agent, bit, node_keep(a->agent & bit ? b : a),
                        node_keep(a->agent & bit ? a : b));
    }
    struct vector_clock *sides[2];
    for (int side = 0; side < 2; side++)
        sides[side] = nodes_join(a->sides[side], a->bit == b->bit ? b->sides[side]
                                                 : ((b->agent & a->bit) != 0) == side ? b
                                                                                      : NULL);
    struct vector_clock *same = sides[0] == a->sides[0] && sides[1] == a->sides[1]   ? a
                                : sides[0] == b->sides[0] && sides[1] == b->sides[1] ? b
                                                                                     : NULL;
    if (!same)
        return fork_new(a->agent, a->bit, sides[0], sides[1]);
    sides[0]->references--;
    sides[1]->references--;
    return node_keep(same);
}

uint64_t vector_clock_at(const struct vector_clock *clock, uint64_t agent)
{
    while (clock && clock->bit)
        clock = clock->sides[(agent & clock->bit) != 0];
    return clock && clock->agent == agent ? clock->time : 0;
}

void vector_clock_join(struct vector_clock **clock, struct vector_clock *other)
{
    if (!other || other == *clock)
        return;
    struct vector_clock *joined = nodes_join(*clock, other);
    node_drop(*clock);
    *clock = joined;
}

void vector_clock_advance(struct vector_clock **clock, uint64_t agent, uint64_t time)
{
    if (vector_clock_at(*clock, agent) >= time)
        return;
    struct vector_clock *leaf = g_new(struct vector_clock, 1);
    *leaf = (struct vector_clock){agent, .time = time, .references = 1};
    vector_clock_join(clock, leaf);
    node_drop(leaf);
}

void vector_clock_clear(struct vector_clock **clock)
{
    node_drop(*clock);
    *clock = NULL;
}
