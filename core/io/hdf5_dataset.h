/* One column of an HDF5 dataset, or a part of one, as an array. */
#pragma once

#include "core/io/hdf5_columns.h"
#include "core/io/hdf5_storage.h"

/* Where an array's values are. This is the `detail` of an array from an HDF5 file. */
struct dataset_view {
    const struct storage *storage;
    const struct column *column;
    int layer; /* the array's index along the first axis of the whole; -1 if it is the whole */
    int halo;  /* values to leave out at both ends of each axis */
};

/* The dataset's columns, with those marked unreadable that cannot be an array. */
MUST_USE struct error *hdf5_dataset_columns(const struct storage *storage, GPtrArray **columns);

/* A column that is not omitted, without a name. Its axes are the dataset's, then the element's.
 * Free its detail with g_free. */
struct array hdf5_dataset_array(const struct storage *storage, const struct column *column);

/* A copy of `array` for one index of its first axis, without a name. */
struct array hdf5_dataset_layer(const struct array *array, int layer);

/* `path` and `file` are those of the array's reader. */
MUST_USE struct error *hdf5_dataset_read(const char *path, const struct array *array,
                                         const struct slab *slab, void *values);
