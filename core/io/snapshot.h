/* Snapshots of a run. docs/files.md describes what they hold. */
#pragma once

#include <mpi.h>

#include "core/case/case.h"

/* Refuses, as bad input, a path that ends in none of .h5, .hdf5 and .npy, or where no file can be
 * put. Needs no MPI. */
MUST_USE struct error *snapshot_check_path(const char *path);

/* Whether `path` ends as an HDF5 snapshot does, which keeps what a restart needs. */
bool snapshot_can_restart(const char *path);

struct snapshot_header {
    struct case_spec spec; /* when read, named after the snapshot */
    int64_t step;
    double time;
    char first_row[1024]; /* of the run's time series, at step 0; empty if it is not known */
};

/* Writes .npy, or HDF5 with NAME.xdmf beside it, by the ending of `path`. Collective: each rank
 * brings its own box, and the boxes tile the grid. MPI_COMM_NULL stands for this process alone, and
 * needs no MPI_Init.
 *
 * What was at `path` stays whole until the new file is, whatever happens. A failure comes back on
 * every rank, and only rank 0's has a message. */
MUST_USE struct error *snapshot_write(MPI_Comm comm, const char *path,
                                      const struct snapshot_header *header,
                                      const struct state *own_box);

/* What was given to snapshot_write, bit for bit, with `overrides` applied as by case_read. The
 * values come from state_file_read. Needs no MPI. */
MUST_USE struct error *snapshot_read_header(const char *path, const char *const *overrides,
                                            struct snapshot_header *header);
