/* The Pencil Code's data folders. dim.dat gives the sizes and varname.dat the order of the fields.
 * The values lie with their halos in a Fortran record in each procN/, or bare in allprocs/.
 *
 * A path is a run's folder or its data folder, which stand for var.dat, or any one file of a
 * snapshot, such as data/proc0/VAR3. */
#pragma once

#include "core/io/reader.h"

bool pencil_recognises(const char *path);

/* For reader_open. */
MUST_USE struct error *pencil_open(struct reader *reader);
