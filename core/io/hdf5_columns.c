#include "core/io/hdf5_columns.h"

#include <string.h>

enum { MAX_TYPE_DEPTH = 32, MAX_ELEMENT_VALUES = 1 << 24 };

struct walk {
    hid_t dataset;
    GPtrArray *columns;
    int depth;
};

static void column_free(void *context)
{
    g_autofree struct column *column = context;
    hdf5_release(&column->type);
    g_free(column->suffix);
    g_free(column->cause);
}

static struct column *add_column(struct walk *walk)
{
    struct column *column = g_new(struct column, 1);
    *column = (struct column){.suffix = g_strdup(""), .type = H5I_INVALID_HID};
    g_ptr_array_add(walk->columns, column);
    return column;
}

void column_refuse(struct column *column, struct error *cause)
{
    hdf5_release(&column->type);
    column->omission = OMITTED_UNREADABLE;
    column->cause = g_steal_pointer(&cause->message);
    error_free(cause);
}

static void set_type(struct column *column, hid_t type)
{
    hdf5_release(&column->type);
    column->type = type;
}

static struct error *describe_number(hid_t dataset, hid_t type, struct column *column)
{
    if (H5Tget_size(type) > sizeof(double))
        return error_input("its numbers are wider than a double, and only those of up to 64 bits "
                           "are read exactly");
    TRY(packing_read(dataset, type, &column->packing));
    H5T_class_t kind = H5Tget_class(type);
    if (column->packing.precision == PRECISION_SINGLE || kind == H5T_FLOAT) {
        column->form = column->packing.precision == PRECISION_SINGLE ? FORM_FLOAT : FORM_DOUBLE;
        column->type = H5Tcopy(hdf5_real_type(column->packing.precision));
    } else if (kind == H5T_BITFIELD || H5Tget_sign(type) == H5T_SGN_NONE) {
        column->form = FORM_UNSIGNED;
        column->type = H5Tcopy(kind == H5T_BITFIELD ? H5T_NATIVE_B64 : H5T_NATIVE_UINT64);
    } else {
        column->form = FORM_SIGNED;
        column->type = H5Tcopy(H5T_NATIVE_INT64);
    }
    return NULL;
}

static void add_type(struct walk *walk, hid_t type);

static void add_members(struct walk *walk, hid_t record)
{
    for (int member = 0; member < H5Tget_nmembers(record); member++) {
        HDF5_HANDLE type = H5Tget_member_type(record, (unsigned)member);
        char *name = H5Tget_member_name(record, (unsigned)member);
        unsigned first = walk->columns->len;
        add_type(walk, type);
        for (unsigned i = first; i < walk->columns->len; i++) {
            struct column *column = walk->columns->pdata[i];
            g_autofree char *inner = column->suffix;
            column->suffix = g_strconcat(".", name, inner, NULL);
            if (column->type < 0)
                continue;
            hid_t alone = H5Tcreate(H5T_COMPOUND, H5Tget_size(column->type));
            H5Tinsert(alone, name, 0, column->type);
            set_type(column, alone);
        }
        H5free_memory(name);
    }
}

static struct error *wrap_in_array(struct column *column, hid_t array)
{
    hsize_t size[H5S_MAX_RANK];
    struct slab *inner = &column->inner;
    int rank = H5Tget_array_dims2(array, size);
    if (rank < 0 || rank + inner->rank > MAX_RANK)
        return error_input("it has more than %d axes", MAX_RANK);
    if (column->ragged)
        return error_input("it holds arrays of sequences, which are not read");
    memmove(inner->count + rank, inner->count, (size_t)inner->rank * sizeof *inner->count);
    inner->rank += rank;
    for (int axis = 0; axis < rank; axis++)
        inner->count[axis] = (int64_t)size[axis];
    if (!slab_is_countable(inner) || slab_values(inner) > MAX_ELEMENT_VALUES)
        return error_input("its array type has more than %d values", MAX_ELEMENT_VALUES);
    set_type(column, H5Tarray_create2(column->type, (unsigned)rank, size));
    return NULL;
}

static struct error *wrap_in_sequence(struct column *column)
{
    if (column->ragged || column->inner.rank > 0)
        return error_input("it holds sequences of arrays or of sequences, which are not read");
    column->ragged = true;
    set_type(column, H5Tvlen_create(column->type));
    return NULL;
}

static void add_repeated(struct walk *walk, hid_t type)
{
    HDF5_HANDLE base = H5Tget_super(type);
    unsigned first = walk->columns->len;
    add_type(walk, base);
    for (unsigned i = first; i < walk->columns->len; i++) {
        struct column *column = walk->columns->pdata[i];
        if (column->type < 0)
            continue;
        struct error *error = H5Tget_class(type) == H5T_ARRAY ? wrap_in_array(column, type)
                                                              : wrap_in_sequence(column);
        if (error)
            column_refuse(column, error);
    }
}

static struct error *describe_leaf(hid_t dataset, hid_t type, struct column *column)
{
    switch (H5Tget_class(type)) {
    case H5T_STRING:
        column->omission = OMITTED_TEXT;
        return NULL;
    case H5T_REFERENCE:
        column->omission = OMITTED_REFERENCES;
        return NULL;
    case H5T_INTEGER:
    case H5T_FLOAT:
    case H5T_ENUM:
    case H5T_BITFIELD:
        return describe_number(dataset, type, column);
    case H5T_COMPOUND:
    case H5T_ARRAY:
    case H5T_VLEN:
        return error_input("its type is nested more than %d deep", MAX_TYPE_DEPTH);
    default:
        return error_input("its type is opaque, or otherwise not one of numbers");
    }
}

static void add_type(struct walk *walk, hid_t type)
{
    H5T_class_t kind = H5Tget_class(type);
    bool may_nest = walk->depth++ < MAX_TYPE_DEPTH;
    if (may_nest && kind == H5T_COMPOUND) {
        add_members(walk, type);
    } else if (may_nest && (kind == H5T_ARRAY || kind == H5T_VLEN)) {
        add_repeated(walk, type);
    } else {
        struct column *column = add_column(walk);
        struct error *error = describe_leaf(walk->dataset, type, column);
        if (error)
            column_refuse(column, error);
    }
    walk->depth--;
}

struct error *columns_of(const char *path, hid_t dataset, GPtrArray **columns)
{
    HDF5_HANDLE type = H5Dget_type(dataset);
    if (type < 0)
        return hdf5_unreadable(path);
    *columns = g_ptr_array_new_with_free_func(column_free);
    struct walk walk = {.dataset = dataset, .columns = *columns};
    if (packing_is_bare_dimension(dataset))
        add_column(&walk)->omission = OMITTED_DIMENSION;
    else
        add_type(&walk, type);
    return NULL;
}
