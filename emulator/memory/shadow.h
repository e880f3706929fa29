/* Who has accessed each part of some memory during one launch, and what it held before. */
#pragma once

#include <stdbool.h>

#include "emulator/isa/instruction.h"
#include "emulator/memory/sparse.h"

/* One access by one thread. */
struct use {
    const struct ptx_instruction *op; /* NULL if there is none */
    uint64_t time;                    /* of its block */
    uint32_t block;
    uint32_t thread : 10, access : 2;
    uint32_t strength : 3;  /* the greater, the fewer accesses it can race with */
    uint32_t under_way : 1; /* an asynchronous copy that nobody has waited for */
    uint32_t detached : 1;  /* such a copy, which only a wait for its mbarrier puts first */
    uint32_t twin : 1;      /* a write of the value that an unordered write had put there */
    uint32_t informed : 1;  /* a read that comes after a write of this launch */
    uint32_t observer : 1;  /* a strong read of what the latest write left */
};

/* Of the uses that the latest does not stand in for, one of each kind is kept. */
enum kept_use { KEPT_OTHER_LANE, KEPT_OTHER_WARP, KEPT_OTHER_BLOCK, KEPT_WEAKER, KEPT_USES };

struct history {
    struct use latest;
    struct use *kept; /* NULL, or KEPT_USES of them */
};

struct cell {
    struct history writes, reads; /* an atomic update counts as a write */
};

enum { LINE_BYTES = 64, WIDEST_CELL_SHIFT = 3 };

/* Its cells are as small as the smallest access to it has been. */
struct shadow_line {
    struct cell *cells;
    int shift; /* log2 of the bytes of a cell */
    atomic_flag busy;
    char *data;
    char original[LINE_BYTES];
};

struct shadow {
    char *data; /* readable up to the end of its last line */
    struct sparse lines;
};

struct shadow *shadow_new(char *data, size_t bytes, struct arena *arena);

struct shadow_line *shadow_line_new(struct shadow *shadow, size_t index, struct arena *arena);

static inline struct shadow_line *shadow_line(struct shadow *shadow, size_t index,
                                              struct arena *arena)
{
    struct shadow_line *line = sparse_find(&shadow->lines, index);
    return line ? line : shadow_line_new(shadow, index, arena);
}

/* Gives the line cells of at most 2^shift bytes. Threads that share it take turns by `busy`. */
void shadow_line_refine(struct shadow_line *line, int shift, struct arena *arena);

/* Puts back what the recorded writes have replaced. */
void shadow_undo(const struct shadow *shadow);
