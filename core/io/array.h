/* Named arrays of numbers, as files hold them. Axes are in C order: the last is x. */
#pragma once

#include "core/mesh/state.h"

enum { MAX_RANK = 8 };

/* A box in an array of any rank. A scalar has rank 1 and one value. */
struct slab {
    int rank;
    int64_t start[MAX_RANK], count[MAX_RANK];
};

struct array {
    char *name;
    struct slab shape;        /* starts at zero */
    enum precision precision; /* double for whole numbers */
    int64_t grain[MAX_RANK];  /* the smallest slab that is cheap to read; 0 counts as 1 */
    void *detail;             /* the reader's */
};

struct slab slab_of_box(struct box box);

/* For a slab of rank 3 whose indices fit an int. */
struct box slab_box(const struct slab *slab);

int64_t slab_values(const struct slab *slab);

/* Whether its bytes can be counted in 64 bits; ask first if a file gave the counts. */
bool slab_is_countable(const struct slab *slab);

bool slab_same_counts(const struct slab *a, const struct slab *b);

struct slab slab_intersect(const struct slab *a, const struct slab *b);

/* The position in the array of value `index` of the slab, counted in C order. */
void slab_position(const struct slab *slab, int64_t index, int64_t position[MAX_RANK]);

/* The counts as NumPy prints a shape: "(8, 64, 64)". Free it with g_free. */
char *slab_format(const struct slab *slab);
