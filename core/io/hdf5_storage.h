/* Where a dataset's elements lie: in its file, in raw side files, or in other datasets. */
#pragma once

#include "core/io/hdf5_files.h"
#include "core/io/selection.h"

/* The datasets of one reader, each examined once. */
struct storages;

struct storage {
    struct storages *all;
    struct hdf5_place place;
    struct slab shape;       /* as from hdf5_shape */
    int64_t chunk[MAX_RANK]; /* zeros if it has none */
    GPtrArray *origins;      /* of struct origin */
    double work;             /* of reading it all, counted in elements */

    size_t cache_bytes; /* for a chunk that HDF5's usual cache cannot hold */
    char *raw_prefix;   /* of raw side files */
    GArray *mappings;   /* of struct mapping, if it is virtual */
    hid_t creation;     /* kept for a virtual dataset's fill value */
    int nesting;        /* of virtual datasets, from this one down; -1 while it is examined */
};

struct storages *storages_new(void);
void storages_free(struct storages *all);

/* Fails unless all that the dataset at `place` refers to is there. `all` owns the result. */
MUST_USE struct error *storage_find(struct storages *all, struct hdf5_place place,
                                    const struct storage **storage);

/* The dataset itself, for its type and attributes. */
MUST_USE struct error *storage_open(const struct storage *storage, hid_t *dataset);

/* Fills a box that is not empty with elements of the memory type `type`. */
MUST_USE struct error *storage_read(const struct storage *storage, hid_t type,
                                    const struct dense *elements);
