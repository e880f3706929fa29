/* A staged file that all ranks write parts of.
 *
 * Ranks write through MPI-IO, which knows each file system's rules, such as the locks that NFS
 * needs. Their parts do not overlap, so the standard's default consistency is enough. The writes
 * are independent ones: when the disk fills up inside a collective write, Open MPI and MPICH return
 * on one rank and hang on the others. Callers gather long runs first, as regroup.h does.
 *
 * A process that is alone, with one rank or with MPI_COMM_NULL, writes the staged file itself. */
#pragma once

#include <mpi.h>

#include "core/io/staged_file.h"

struct shared_file {
    const char *path;
    const struct staged_file *alone; /* NULL on several ranks */
    MPI_Comm comm;
    MPI_File handle;
    int folder;
};

/* Collective. Rank 0 has created `staged` for `path`; it is ignored on the others. All that rank 0
 * has written so far is on the disk before another rank opens the file. After a success, call
 * shared_file_close. */
MUST_USE struct error *shared_file_open(MPI_Comm comm, const char *path,
                                        const struct staged_file *staged, struct shared_file *file);

/* Not collective. Any number of bytes. */
MUST_USE struct error *shared_file_write(const struct shared_file *file, int64_t offset,
                                         const void *data, size_t bytes);

/* Collective. Takes over `outcome`, this rank's so far, and returns the one that all agree on.
 * After a success, every rank's writes are on the disk. */
MUST_USE struct error *shared_file_close(struct shared_file *file, struct error *outcome);
