/* Every name under which an HDF5 file offers data, through links of any kind. */
#pragma once

#include "core/io/hdf5_dataset.h"

struct hdf5_tree;

struct hdf5_tree *hdf5_tree_new(void);

/* The details of the tree's arrays refer to it. */
void hdf5_tree_free(struct hdf5_tree *tree);

/* Appends each array to `found`, a GArray of struct array, under its path. What gives no array goes
 * to the reader's omissions. */
MUST_USE struct error *hdf5_tree_list(struct hdf5_tree *tree, struct hdf5_file *file,
                                      struct reader *reader, GArray *found);
