/* A file that is written as PATH.partial and takes the place of PATH only when it is complete and
 * on the disk. A kill or a full disk leaves PATH as it was. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

struct staged_file {
    char *path;   /* as the user named it; NULL while closed */
    char *target; /* the same, with a link followed */
    char *partial;
    int descriptor;
    bool owned; /* this process is to remove the partial file */
};

/* The name under which `path` is written. Free it with g_free. */
char *staged_file_partial(const char *path);

/* Refuses, as bad input, a path where no file can be put. */
MUST_USE struct error *staged_file_check(const char *path);

/* Starts a file of `bytes` zeros, with its space reserved. Takes over what a killed writer left. */
MUST_USE struct error *staged_file_create(const char *path, int64_t bytes,
                                          struct staged_file *file);

/* Opens the file that another process has created, to write a part of it. */
MUST_USE struct error *staged_file_join(const char *path, struct staged_file *file);

MUST_USE struct error *staged_file_write(const struct staged_file *file, int64_t offset,
                                         const void *data, size_t bytes);

/* Returns when this process's writes are on the disk. */
MUST_USE struct error *staged_file_sync(const struct staged_file *file);

/* For the creator, after those who joined have synced: syncs and puts the file in place. */
MUST_USE struct error *staged_file_commit(struct staged_file *file);

/* Discards a file that its creator has not committed. Safe on a zeroed one; fits SCOPED. */
void staged_file_close(struct staged_file *file);
