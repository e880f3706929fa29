/* The HDF5 form of a snapshot.
 *
 * Each field is a contiguous dataset, so HDF5 only lays the file out, in memory, and the values go
 * straight to their offsets. The library, which does not survive a failed write, never makes one.
 *
 * The grid is cut into cubes of SNAPSHOT_TILE cells. The checksum of a field on a tile is a sum
 * over its cells, so ranks that share a tile add theirs, and any box can be checked by reading on
 * to the borders of its tiles. */
#pragma once

#include "core/io/array.h"
#include "core/io/hdf5_calls.h"
#include "core/io/snapshot.h"
#include "core/io/staged_file.h"

enum { SNAPSHOT_VERSION = 1, SNAPSHOT_TILE = 32 };

#define SNAPSHOT_CHECKSUMS "checksums"

/* Where the values go, in bytes from the start of the file. */
struct snapshot_offsets {
    int64_t fields[FIELD_COUNT];
    int64_t checksums; /* uint64_t[FIELD_COUNT][tiles], in the order of box_index */
};

/* The tiles that a box of cells touches. */
struct box snapshot_tiles(struct box cells);

/* Adds one field's `values` on `box` to `sums`, which has an entry for each of `tiles`. */
void snapshot_add_checksums(struct int3 cells, struct box box, enum precision precision,
                            const void *values, struct box tiles, uint64_t *sums);

/* Creates the file with all but the values and their checksums. */
MUST_USE struct error *snapshot_lay_out(const char *path, const struct snapshot_header *header,
                                        struct staged_file *file, struct snapshot_offsets *offsets);

/* Whether the file is a snapshot. Fails on one that this release cannot read. */
MUST_USE struct error *snapshot_recognise(const char *path, hid_t file, bool *is_snapshot);

/* Reads a slab of a field, and fails if the tiles that it touches are damaged. */
MUST_USE struct error *snapshot_read_checked(const char *path, hid_t file,
                                             const struct array *array, const struct slab *slab,
                                             void *values);
