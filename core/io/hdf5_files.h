/* An HDF5 file, the side files that it names, and the links that lead through them.
 *
 * The library is never left to look for a file. It would try the working folder, where another
 * run's file of that name may lie, and it reads a source that it cannot open as fill values. */
#pragma once

#include "core/io/hdf5_calls.h"

/* All files of one reader. Only a few are open at a time. */
struct hdf5_files;

struct hdf5_file {
    struct hdf5_files *files;
    char *path;     /* for messages */
    char *folder;   /* absolute; where its side files are looked for */
    char *identity; /* the same under every name of the file */
    bool is_side;
    bool doubtful; /* it was taken from elsewhere, though a file of its name lay nearer */
    hid_t id;      /* use hdf5_file_id */
};

/* An object, by a path of hard links alone. */
struct hdf5_place {
    struct hdf5_file *file; /* NULL if there is no such object */
    char *path;             /* "" for the root group, else "/a/b" */
};

struct hdf5_object {
    H5O_type_t type;
    uint64_t address;
    bool has_attributes;
};

enum side_use { SIDE_LINKED, SIDE_VIRTUAL, SIDE_RAW };

/* Close `*first` with hdf5_files_close, even on failure. That closes its side files too. */
MUST_USE struct error *hdf5_files_open(const char *path, struct hdf5_file **first);
void hdf5_files_close(struct hdf5_file *first);

/* The size of all files found so far, raw ones included. */
double hdf5_files_bytes(const struct hdf5_file *file);

/* Valid until another file is used. Objects opened through it stay valid. */
MUST_USE struct error *hdf5_file_id(struct hdf5_file *file, hid_t *id);

/* Whether hdf5_side_file would find something. */
bool hdf5_side_exists(const struct hdf5_file *from, enum side_use use, const char *name);

/* The file that `from` means by `name`. */
MUST_USE struct error *hdf5_side_file(struct hdf5_file *from, enum side_use use, const char *name,
                                      struct hdf5_file **side);

/* Follows `path` from the group `from`. A soft link may lead to nothing, but an external link that
 * does is an error. */
MUST_USE struct error *hdf5_follow(struct hdf5_place from, const char *path, struct hdf5_place *to);

/* Fits SCOPED. */
void hdf5_place_clear(struct hdf5_place *place);

MUST_USE struct error *hdf5_inspect(struct hdf5_place place, struct hdf5_object *object);

/* A key that is the same for every path to an object. Free it with g_free. */
char *hdf5_object_key(struct hdf5_place place, struct hdf5_object object);
