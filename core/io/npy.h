/* NumPy's .npy files. A state has shape (8, nz, ny, nx). */
#pragma once

#include "core/io/input.h"
#include "core/io/reader.h"

#define NPY_MAGIC "\x93NUMPY"

/* Writes the state's box as a whole grid. A file that was there is replaced in one step. */
MUST_USE struct error *npy_write(const char *path, const struct state *state);

/* What precedes the values of a state. Free it with g_bytes_unref. */
GBytes *npy_header(struct int3 cells, enum precision precision);

/* For reader_open. */
MUST_USE struct error *npy_open(struct reader *reader, const struct input *input);
