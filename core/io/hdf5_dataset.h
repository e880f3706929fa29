/* One HDF5 dataset, or a part of one, as an array. */
#pragma once

#include "core/io/array.h"
#include "core/io/hdf5_calls.h"

/* Where an array's values are. This is the `detail` of an array from an HDF5 file. */
struct dataset_view {
    char *dataset;
    char *member; /* of a compound type, or NULL */
    int layer;    /* the array's index along the dataset's first axis; -1 if it is the whole */
    int halo;     /* values to leave out at both ends of each axis */
    bool integer;
    bool readable; /* exactly, as an array of doubles */
};

/* Appends the dataset to a GArray of struct array, as one array for each member if it has them.
 * A name, with ".member" added, goes to `texts` instead if it holds text. */
bool hdf5_dataset_describe(hid_t dataset, const char *name, GArray *arrays, GPtrArray *texts);

/* A copy of `array` for one index of its first axis, without a name. */
struct array hdf5_dataset_layer(const struct array *array, int layer);

void hdf5_dataset_free_view(void *view);

MUST_USE struct error *hdf5_dataset_read(const char *path, hid_t file, const struct array *array,
                                         const struct slab *slab, void *values);
