/* HDF5 files: our snapshots, the Pencil Code's, and any other, whose arrays go by their paths. */
#pragma once

#include "core/io/input.h"
#include "core/io/reader.h"

bool hdf5_recognises(const struct input *input);

/* For reader_open. */
MUST_USE struct error *hdf5_open(struct reader *reader);
