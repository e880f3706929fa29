/* Some of an array's elements: along each axis, those at certain indices. They form an array of
 * their own, whose indices are called ordinals here. */
#pragma once

#include "core/io/array.h"

/* Starts with only ordinals.rank set. */
struct selection {
    struct slab ordinals;
    GArray *runs[MAX_RANK];
};

/* Adds the indices from `start` up to `end`. Starts must not decrease from call to call. */
void selection_add(struct selection *selection, int axis, int64_t start, int64_t end);

/* Fits SCOPED. */
void selection_free(struct selection *selection);

/* The ordinals of the selected elements within `box`. */
struct slab selection_within(const struct selection *selection, const struct slab *box);

/* The smallest box that holds the elements of these ordinals, of which there must be some. */
struct slab selection_bounds(const struct selection *selection, const struct slab *ordinals);

/* Elements that lie dense in memory. */
struct dense {
    struct slab box;
    void *memory;
};

/* Two selections of one size, whose elements correspond in C order. */
struct correspondence {
    struct selection from, to;
};

/* A box that holds the partners in `from` of the ordinals `part` of `to`. */
struct slab correspondence_source(const struct correspondence *pair, const struct slab *part);

/* Copies those partners, of `size` bytes each, to their places. */
void correspondence_copy(const struct correspondence *pair, const struct slab *part, size_t size,
                         const struct dense *from, const struct dense *to);
