#include "core/io/hdf5_calls.h"

#include <string.h>

enum { MAX_TEXT_BYTES = 1 << 20 };

void hdf5_release(hid_t *handle)
{
    if (*handle < 0)
        return;
    /* Any call clears the error stack, which a caller may yet want to read. */
    hid_t stack = H5Eget_current_stack();
    H5Idec_ref(*handle);
    H5Eset_current_stack(stack);
    *handle = H5I_INVALID_HID;
}

hid_t hdf5_access(void)
{
    /* Its exit handler can crash on what a corrupt file has left half open. */
    H5dont_atexit();
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    /* Files are replaced and never changed, and many cluster file systems have no locks. */
    H5Pset_file_locking(access, false, true);
    return access;
}

struct error *hdf5_open_file(const char *path, hid_t *file)
{
    HDF5_HANDLE access = hdf5_access();
    *file = H5Fopen(path, H5F_ACC_RDONLY, access);
    return *file < 0 ? hdf5_unreadable(path) : NULL;
}

/* The deepest entry is the most precise, but for those of the search for a missing filter. */
static herr_t keep_deepest(unsigned depth, const H5E_error2_t *entry, void *context)
{
    (void)depth;
    char **cause = context;
    if (!*cause && entry->desc && !g_str_has_prefix(entry->func_name, "H5PL"))
        *cause = g_strdelimit(g_strdup(entry->desc), "\n", ' ');
    return 0;
}

char *hdf5_cause(void)
{
    char *cause = NULL;
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_deepest, &cause);
    return cause ? cause : g_strdup("unexpected content");
}

struct error *hdf5_unreadable(const char *path)
{
    g_autofree char *cause = hdf5_cause();
    if (strstr(cause, "required filter"))
        return error_input("%s: cannot be unpacked (%s); set HDF5_PLUGIN_PATH to the filter's "
                           "folder, or save it plain or with gzip",
                           path, cause);
    if (strstr(cause, "bad version number"))
        return error_input("%s: corrupt, or in a form too new for HDF5 %d.%d (%s)", path,
                           H5_VERS_MAJOR, H5_VERS_MINOR, cause);
    return error_input("%s: cut off or corrupt (%s); write or copy it again", path, cause);
}

hid_t hdf5_real_type(enum precision precision)
{
    return precision == PRECISION_DOUBLE ? H5T_NATIVE_DOUBLE : H5T_NATIVE_FLOAT;
}

struct error *hdf5_shape(const char *path, hid_t space, struct slab *shape)
{
    hsize_t size[H5S_MAX_RANK] = {0};
    int rank = space < 0 ? -1 : H5Sget_simple_extent_dims(space, size, NULL);
    if (rank < 0)
        return hdf5_unreadable(path);
    if (rank > MAX_RANK)
        return error_input("it has more than %d axes", MAX_RANK);
    *shape = (struct slab){.rank = H5Sget_simple_extent_type(space) == H5S_NULL ? 1 : rank};
    for (int axis = 0; axis < rank; axis++)
        shape->count[axis] = (int64_t)size[axis];
    return slab_is_countable(shape) ? NULL : error_input("it claims more than 2^56 values");
}

static hid_t open_single(hid_t file, const char *name)
{
    hid_t attribute = H5Aopen(file, name, H5P_DEFAULT);
    if (attribute < 0)
        return attribute;
    HDF5_HANDLE space = H5Aget_space(attribute);
    if (H5Sget_simple_extent_npoints(space) != 1)
        hdf5_release(&attribute);
    return attribute;
}

bool hdf5_read_number(hid_t file, const char *name, hid_t type, void *value)
{
    HDF5_HANDLE attribute = open_single(file, name);
    return attribute >= 0 && H5Aread(attribute, type, value) >= 0;
}

char *hdf5_read_text(hid_t file, const char *name)
{
    HDF5_HANDLE attribute = open_single(file, name);
    HDF5_HANDLE type = attribute < 0 ? H5I_INVALID_HID : H5Aget_type(attribute);
    if (type < 0 || H5Tget_class(type) != H5T_STRING || H5Tget_size(type) > MAX_TEXT_BYTES)
        return NULL;
    if (H5Tis_variable_str(type) > 0) {
        char *stored = NULL;
        char *text = H5Aread(attribute, type, &stored) < 0 ? NULL : g_strdup(stored);
        H5free_memory(stored);
        return text;
    }
    g_autofree char *text = g_malloc0(H5Tget_size(type) + 1);
    return H5Aread(attribute, type, text) < 0 ? NULL : g_steal_pointer(&text);
}

bool hdf5_write_number(hid_t file, const char *name, hid_t type, const void *value)
{
    HDF5_HANDLE space = H5Screate(H5S_SCALAR);
    HDF5_HANDLE attribute = H5Acreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    return attribute >= 0 && H5Awrite(attribute, type, value) >= 0;
}

/* Of fixed length: that is stored under the header's checksum, and variable length is not. */
bool hdf5_write_text(hid_t file, const char *name, const char *text)
{
    HDF5_HANDLE type = H5Tcopy(H5T_C_S1);
    return H5Tset_size(type, strlen(text) + 1) >= 0 && H5Tset_cset(type, H5T_CSET_UTF8) >= 0 &&
           hdf5_write_number(file, name, type, text);
}
