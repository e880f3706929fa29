/* Files of little-endian values and nothing else, whose precision follows from their size. */
#pragma once

#include "core/io/binary.h"
#include "core/io/input.h"

/* Whether the file is `count` values of one precision, and which. */
bool raw_fits(const struct input *input, int64_t count, struct encoding *encoding);

/* Refuses doubles that only fit as singles because the grid was stated twice too large. */
MUST_USE struct error *raw_check_precision(const struct input *input, struct encoding encoding);

/* For reader_open: a state of shape (8, nz, ny, nx), or one field. */
MUST_USE struct error *raw_open(struct reader *reader, const struct input *input,
                                struct int3 cells);
