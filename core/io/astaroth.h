/* Astaroth's .mesh files, one per field, which do not record their grid:
 *
 *   FIELD-segment-X-Y-Z-LABEL.mesh   one rank's cells, from offset X, Y, Z
 *   FIELD-LABEL.mesh                 the whole grid
 *   FIELD_STEP.mesh                  the 2021 releases: the time, then the grid with halos
 *
 * A path is a folder with one snapshot, or any one file of the snapshot. */
#pragma once

#include "core/io/reader.h"

bool astaroth_recognises(const char *path);

/* For reader_open. */
MUST_USE struct error *astaroth_open(struct reader *reader, struct int3 cells);
