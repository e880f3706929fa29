/* Arrays that lie in plain files at fixed strides, whole or in pieces. Every format but HDF5 only
 * describes its pieces, and is read here. */
#pragma once

#include "core/io/reader.h"

/* How a number is stored. */
struct encoding {
    char kind; /* 'f' for floating point of 4 or 8 bytes; 'i' or 'u' for integers of 1 to 8 */
    int bytes;
    bool big_endian;
};

struct piece {
    const char *path;
    struct encoding encoding;
    struct slab slab;         /* the part of the array that it holds */
    int64_t offset;           /* of its first value, in bytes */
    int64_t stride[MAX_RANK]; /* in bytes */
};

extern const struct reader_ops BINARY_OPS;

/* One number. Integers beyond 2^53 are rounded. */
double binary_decode(const void *bytes, struct encoding encoding);

/* The cells `box` of a field that starts at `offset`, x fastest, with `halo` more on each side. */
struct piece binary_piece(const char *path, struct encoding encoding, int64_t offset,
                          struct box box, struct int3 halo);

/* Adds a copy of `piece` to the array `name`, which is created or grows to hold it. */
MUST_USE struct error *binary_add(struct reader *reader, const char *name,
                                  const struct piece *piece);

/* Adds `piece` as one array, or as several if it stacks fields. */
MUST_USE struct error *binary_add_stack(struct reader *reader, const char *name,
                                        const struct piece *piece);

/* Fails unless the pieces of each array hold every value exactly once. */
MUST_USE struct error *binary_check_cover(const struct reader *reader);
