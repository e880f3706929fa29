/* Named arrays of numbers, as files hold them. Axes are in C order: the last is x. */
#pragma once

#include "core/mesh/state.h"

enum { MAX_RANK = 8 };

/* A box in an array of any rank. A scalar has rank 1 and one value. */
struct slab {
    int rank;
    int64_t start[MAX_RANK], count[MAX_RANK];
};

/* Reading a chunk or a mapped part, however small, is as much work as reading this many values. */
enum { WORK_PER_PIECE = 1024 };

/* The values that a file declares valid. */
struct valid_range {
    bool stated;
    double low, high;
};

/* Stored values in a side file, which an array is read from. */
struct origin {
    char *key;        /* equal for the same values in the same file */
    const char *path; /* of that file */
    bool doubtful;    /* there is a sign that it belongs to one run alone */
};

struct array {
    char *name;
    char *stored_name;        /* the file's own name for it or for its stack, if that is another */
    struct slab shape;        /* starts at zero */
    enum precision precision; /* double for whole numbers */
    int64_t grain[MAX_RANK];  /* the smallest slab that is cheap to read; 0 counts as 1 */
    bool has_gaps;            /* a value may be array_missing() */
    struct valid_range valid;
    const GPtrArray *origins; /* of struct origin; may be NULL */
    double work;              /* to read it, in values, if the file's size does not bound that */
    void *detail;             /* the reader's */
};

static inline const char *array_stored_name(const struct array *array)
{
    return array->stored_name ? array->stored_name : array->name;
}

/* Stands where a file says that it has no value. It is a NaN that survives rounding to single. */
double array_missing(void);
bool array_is_missing(double value);

struct slab slab_of_box(struct box box);

/* For a slab of rank 3 whose indices fit an int. */
struct box slab_box(const struct slab *slab);

int64_t slab_values(const struct slab *slab);

/* Whether its bytes can be counted in 64 bits; ask first if a file gave the counts. */
bool slab_is_countable(const struct slab *slab);

bool slab_same_counts(const struct slab *a, const struct slab *b);

struct slab slab_intersect(const struct slab *a, const struct slab *b);

/* Cuts `slab` down to its first `count` indices along `axis`, and returns the rest. */
struct slab slab_split(struct slab *slab, int axis, int64_t count);

/* The position in the array of value `index` of the slab, counted in C order. */
void slab_position(const struct slab *slab, int64_t index, int64_t position[MAX_RANK]);

/* The inverse of slab_position. */
int64_t slab_index(const struct slab *slab, const int64_t position[MAX_RANK]);

/* The counts as NumPy prints a shape: "(8, 64, 64)". Free it with g_free. */
char *slab_format(const struct slab *slab);
