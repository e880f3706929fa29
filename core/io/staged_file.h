/* A file that is written as PATH.partial and takes the place of PATH only when it is complete and
 * on the disk. A kill or a full disk leaves PATH as it was. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

struct staged_file {
    char *path;   /* as the user named it; NULL while closed */
    char *target; /* the same, with links followed */
    char *partial, *lock;
    int descriptor, lock_descriptor;
    bool owned; /* this process is to remove the partial file and the lock */
};

/* ROMIO takes what precedes a colon for the type of file system, and Open MPI copies paths into
 * 256 bytes. So a partial file has a name of its own making if PATH's would not suit them. */
enum { STAGED_NAME_BYTES = 100 };
bool staged_file_suits_mpi(const char *path, int most_bytes);

/* The name under which `path` is written, and that of the file which is locked meanwhile. The lock
 * is not on the partial file, because MPI-IO needs to lock that. Free each with g_free. */
char *staged_file_partial(const char *path);
char *staged_file_lock(const char *path);

/* The error for a write that has failed, and has left `path` as it was. */
MUST_USE struct error *staged_file_failure(const char *path, const char *cause);

/* Refuses, as bad input, a path where no file can be put. */
MUST_USE struct error *staged_file_check(const char *path);

/* Starts a file of `bytes` zeros. Its space is reserved, or on a file system that cannot do that,
 * seen to be free. Takes over what a killed writer left. */
MUST_USE struct error *staged_file_create(const char *path, int64_t bytes,
                                          struct staged_file *file);

MUST_USE struct error *staged_file_write(const struct staged_file *file, int64_t offset,
                                         const void *data, size_t bytes);

/* Returns when this process's writes are on the disk. */
MUST_USE struct error *staged_file_sync(const struct staged_file *file);

/* Syncs, and puts the file in place. */
MUST_USE struct error *staged_file_commit(struct staged_file *file);

/* Discards a file that has not been committed. Safe on a zeroed one; fits SCOPED. */
void staged_file_close(struct staged_file *file);
