#include "core/io/hdf5_dataset.h"

#include <math.h>
#include <string.h>

static bool read_shape(hid_t dataset, struct array *array, bool *fits)
{
    HDF5_HANDLE space = H5Dget_space(dataset);
    hsize_t size[H5S_MAX_RANK], chunk[H5S_MAX_RANK] = {0};
    int rank = space < 0 ? -1 : H5Sget_simple_extent_dims(space, size, NULL);
    HDF5_HANDLE layout = rank < 0 ? H5I_INVALID_HID : H5Dget_create_plist(dataset);
    if (layout < 0)
        return false;
    if (H5Pget_layout(layout) == H5D_CHUNKED)
        H5Pget_chunk(layout, H5S_MAX_RANK, chunk);
    array->shape = (struct slab){CLAMP(rank, 1, MAX_RANK),
                                 .count = {H5Sget_simple_extent_type(space) != H5S_NULL}};
    for (int axis = 0; axis < MIN(rank, MAX_RANK); axis++) {
        array->shape.count[axis] = (int64_t)size[axis];
        array->grain[axis] = (int64_t)chunk[axis];
    }
    *fits = rank <= MAX_RANK;
    return slab_is_countable(&array->shape);
}

static void append(struct array array, struct dataset_view view, hid_t type, GArray *arrays,
                   GPtrArray *texts)
{
    g_autofree char *name = g_strjoin(".", view.dataset, view.member, NULL);
    H5T_class_t kind = H5Tget_class(type);
    array.name = g_utf8_make_valid(name, -1);
    if (kind == H5T_STRING) {
        g_ptr_array_add(texts, array.name);
        return;
    }
    view.dataset = g_strdup(view.dataset);
    view.member = g_strdup(view.member);
    view.integer = kind == H5T_INTEGER || kind == H5T_ENUM;
    view.readable &= (view.integer || kind == H5T_FLOAT) && H5Tget_size(type) <= sizeof(double);
    bool single = kind == H5T_FLOAT && H5Tget_size(type) <= sizeof(float);
    array.precision = single ? PRECISION_SINGLE : PRECISION_DOUBLE;
    array.detail = g_memdup2(&view, sizeof view);
    g_array_append_val(arrays, array);
}

bool hdf5_dataset_describe(hid_t dataset, const char *name, GArray *arrays, GPtrArray *texts)
{
    struct array array = {0};
    struct dataset_view view = {.dataset = (char *)name, .layer = -1};
    HDF5_HANDLE type = H5Dget_type(dataset);
    if (type < 0 || !read_shape(dataset, &array, &view.readable))
        return false;
    if (H5Tget_class(type) != H5T_COMPOUND) {
        append(array, view, type, arrays, texts);
        return true;
    }
    for (int i = 0; i < H5Tget_nmembers(type); i++) {
        HDF5_HANDLE member_type = H5Tget_member_type(type, (unsigned)i);
        view.member = H5Tget_member_name(type, (unsigned)i);
        append(array, view, member_type, arrays, texts);
        H5free_memory(view.member);
    }
    return true;
}

struct array hdf5_dataset_layer(const struct array *array, int layer)
{
    struct dataset_view *view = g_memdup2(array->detail, sizeof *view);
    view->dataset = g_strdup(view->dataset);
    view->member = g_strdup(view->member);
    view->layer = layer;
    struct array part = {
        .shape.rank = array->shape.rank - 1, .precision = array->precision, .detail = view};
    memcpy(part.shape.count, array->shape.count + 1, part.shape.rank * sizeof(int64_t));
    memcpy(part.grain, array->grain + 1, part.shape.rank * sizeof(int64_t));
    return part;
}

void hdf5_dataset_free_view(void *view)
{
    g_autofree struct dataset_view *freed = view;
    g_free(freed->dataset);
    g_free(freed->member);
}

static hid_t memory_type(const struct array *array)
{
    const struct dataset_view *view = array->detail;
    if (!view->member)
        return H5Tcopy(hdf5_real_type(array->precision));
    hid_t record = H5Tcreate(H5T_COMPOUND, precision_bytes(array->precision));
    H5Tinsert(record, view->member, 0, hdf5_real_type(array->precision));
    return record;
}

static bool read_values(hid_t file, const struct array *array, const struct slab *slab,
                        void *values)
{
    const struct dataset_view *view = array->detail;
    hsize_t start[MAX_RANK + 1] = {(hsize_t)view->layer}, count[MAX_RANK + 1] = {1};
    int first = view->layer >= 0;
    for (int axis = 0; axis < slab->rank; axis++) {
        start[first + axis] = (hsize_t)slab->start[axis] + (hsize_t)view->halo;
        count[first + axis] = (hsize_t)slab->count[axis];
    }
    HDF5_HANDLE type = memory_type(array);
    HDF5_HANDLE to = H5Screate_simple(first + slab->rank, count, NULL);
    HDF5_HANDLE dataset = H5Dopen2(file, view->dataset, H5P_DEFAULT);
    HDF5_HANDLE from = dataset < 0 ? H5I_INVALID_HID : H5Dget_space(dataset);
    return from >= 0 &&
           (H5Sget_simple_extent_type(from) == H5S_SCALAR ||
            H5Sselect_hyperslab(from, H5S_SELECT_SET, start, NULL, count, NULL) >= 0) &&
           H5Dread(dataset, type, to, from, H5P_DEFAULT, values) >= 0;
}

struct error *hdf5_dataset_read(const char *path, hid_t file, const struct array *array,
                                const struct slab *slab, void *values)
{
    const struct dataset_view *view = array->detail;
    if (!view->readable)
        return error_input("%s: %s is not an array of up to %d axes of numbers of up to 64 bits",
                           path, array->name, MAX_RANK);
    if (!read_values(file, array, slab, values))
        return hdf5_unreadable(path);
    for (int64_t i = 0, count = view->integer ? slab_values(slab) : 0; i < count; i++) {
        if (fabs(((double *)values)[i]) >= 0x1p53)
            return error_input(
                "%s: %s holds integers of 2^53 or more, which cannot be read exactly", path,
                array->name);
    }
    return NULL;
}
