/* HDF5 with handles that close themselves and failures as values. */
#pragma once

#include <hdf5.h>

#include "core/base/error.h"
#include "core/io/array.h"

/* Declares a handle that is released when it leaves scope. */
#define HDF5_HANDLE SCOPED(hdf5_release) hid_t

void hdf5_release(hid_t *handle);

/* New file access properties. The library is silenced first, so call this before any other. */
hid_t hdf5_access(void);

MUST_USE struct error *hdf5_open_file(const char *path, hid_t *file);

/* The library's account of the call that has just failed; the next call erases it. Free it with
 * g_free. */
char *hdf5_cause(void);

/* "PATH: cut off or corrupt: " and that account. */
MUST_USE __attribute__((returns_nonnull)) struct error *hdf5_unreadable(const char *path);

hid_t hdf5_real_type(enum precision precision);

/* The extent of a dataspace. A scalar has rank 0, and a null space one axis of length 0. */
MUST_USE struct error *hdf5_shape(const char *path, hid_t space, struct slab *shape);

/* Attributes of an object, each a single value. These return whether they succeeded. */
bool hdf5_read_number(hid_t file, const char *name, hid_t type, void *value);
bool hdf5_write_number(hid_t file, const char *name, hid_t type, const void *value);
bool hdf5_write_text(hid_t file, const char *name, const char *text);

/* NULL on failure. Free it with g_free. */
char *hdf5_read_text(hid_t file, const char *name);
