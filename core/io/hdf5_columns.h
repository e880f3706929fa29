/* A dataset's type taken apart. Each number in an element is a column: a record has those of its
 * members, and an array type gives more axes to those of its base. */
#pragma once

#include "core/io/hdf5_packing.h"
#include "core/io/reader.h"

/* What HDF5 converts a column's numbers to. Each is as wide as the value that replaces it. */
enum number_form { FORM_FLOAT, FORM_DOUBLE, FORM_SIGNED, FORM_UNSIGNED };

struct column {
    char *suffix; /* to the dataset's name: "" or ".at.x" */
    hid_t type;   /* of an element in memory that holds this column alone; negative if omitted */
    enum omission_kind omission;
    char *cause;       /* of OMITTED_UNREADABLE */
    struct slab inner; /* the axes within an element; may have rank 0 */
    bool ragged;       /* an element is a sequence, and `inner` is left for the caller to measure */
    enum number_form form;
    struct packing packing;
};

/* The columns of a dataset, as a GPtrArray that frees them. */
MUST_USE struct error *columns_of(const char *path, hid_t dataset, GPtrArray **columns);

/* Marks the column unreadable, and frees `cause`. */
void column_refuse(struct column *column, struct error *cause);
