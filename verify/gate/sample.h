/* The cells of a grid at which the truth is evaluated. */
#pragma once

#include "core/mesh/decomposition.h"
#include "core/mesh/state.h"

struct sample {
    struct box grid;
    GArray *cells;     /* of struct int3, in the order added, without repeats */
    GHashTable *place; /* box_index → 1 + position in `cells` */
};

struct sample sample_new(struct int3 grid_cells);

/* Safe on a zeroed or freed sample; fits SCOPED. */
void sample_free(struct sample *sample);

static inline int64_t sample_count(const struct sample *sample)
{
    return sample->cells->len;
}

static inline const struct int3 *sample_cells(const struct sample *sample)
{
    return (const struct int3 *)sample->cells->data;
}

static inline bool sample_is_whole(const struct sample *sample)
{
    return sample_count(sample) == box_cells(sample->grid);
}

/* The position of a cell of the grid among the sample's, or −1. */
int64_t sample_find(const struct sample *sample, struct int3 cell);

/* `cell` wraps around. */
void sample_add(struct sample *sample, struct int3 cell);

/* The cells that the right-hand side at `cell` reads, which are also those that read `cell`. */
void sample_add_footprint(struct sample *sample, struct int3 cell, int radius);

/* The corners of every subdomain, and one cell of each edge and face and of the inside. */
void sample_add_borders(struct sample *sample, const struct decomposition *decomposition);

/* Adds random cells until there are `count`, or the whole grid if that has no more. */
void sample_fill(struct sample *sample, int64_t count, uint64_t seed);

/* Cuts each field of two whole-grid states into `pieces`, and adds the cell of each piece where
 * they differ most, if they differ. */
void sample_add_differences(struct sample *sample, const struct state *a, const struct state *b,
                            int pieces);
