/* States from files of any supported format, which is found by content. `cells` is the size of the
 * whole grid: a file of another size is refused, and one that records no size is taken to have it.
 */
#pragma once

#include "core/mesh/state.h"

/* Fills `state`, which may hold any box of the grid in either precision, and reads little else.
 * Needs no other rank. */
MUST_USE struct error *state_file_read(const char *path, struct int3 cells, struct state *state);

/* The precision that the file stores, single if any field is. Fails as state_file_read would,
 * except on damaged values, so it also serves as a quick check. */
MUST_USE struct error *state_file_precision(const char *path, struct int3 cells,
                                            enum precision *precision);
