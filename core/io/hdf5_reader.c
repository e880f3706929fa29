#include "core/io/hdf5_reader.h"

#include <string.h>

#include "core/case/parse.h"
#include "core/io/hdf5_dataset.h"
#include "core/io/snapshot_format.h"

struct source {
    hid_t file;
    GArray *found; /* of struct array: datasets that the reader has not taken over */
    bool checksummed;
};

bool hdf5_recognises(const struct input *input)
{
    /* The signature may follow a block of the user's, of 512 bytes or a doubling of that. */
    for (int64_t offset = 0; offset < input->size; offset = MAX(2 * offset, 512)) {
        if (input_has(input, offset, "\x89HDF\r\n\x1a\n"))
            return true;
    }
    return false;
}

static void array_clear(void *element)
{
    struct array *array = element;
    g_free(array->name);
    if (array->detail)
        hdf5_dataset_free_view(array->detail);
}

static void source_free(void *context)
{
    g_autofree struct source *source = context;
    hdf5_release(&source->file);
    g_array_unref(source->found);
}

static struct error *read_array(const struct reader *reader, const struct array *array,
                                const struct slab *slab, void *values)
{
    const struct source *source = reader->context;
    return source->checksummed
               ? snapshot_read_checked(reader->path, source->file, array, slab, values)
               : hdf5_dataset_read(reader->path, source->file, array, slab, values);
}

static const struct reader_ops HDF5_OPS = {read_array, hdf5_dataset_free_view, source_free};

static herr_t visit_link(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    struct reader *reader = context;
    struct source *source = reader->context;
    HDF5_HANDLE object = H5Oopen(root, name, H5P_DEFAULT);
    if (object < 0)
        return -1;
    if (H5Iget_type(object) == H5I_DATASET)
        return hdf5_dataset_describe(object, name, source->found, reader->texts) ? 0 : -1;
    /* The walk does not enter a group in another file, so its arrays would go unseen. */
    return link->type == H5L_TYPE_EXTERNAL;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct array *)a)->name, ((const struct array *)b)->name);
}

static struct array *found_at(const struct source *source, unsigned index)
{
    return &g_array_index(source->found, struct array, index);
}

static struct array *found_named(const struct source *source, const char *name)
{
    for (unsigned i = 0; i < source->found->len; i++) {
        if (strcmp(found_at(source, i)->name, name) == 0)
            return found_at(source, i);
    }
    return NULL;
}

/* Moves `array` to the reader under `name`, which this takes over. */
static struct error *expose(struct reader *reader, struct array *array, char *name)
{
    struct array moved = *array;
    moved.name = name;
    array->detail = NULL;
    return reader_add(reader, moved);
}

static struct error *expose_snapshot(struct reader *reader, struct source *source)
{
    reader->format = "Lockstep snapshot";
    source->checksummed = found_named(source, SNAPSHOT_CHECKSUMS) != NULL;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        struct array *array = found_named(source, field_name(field));
        if (!array)
            continue;
        for (int axis = 0; axis < 3; axis++) {
            if (array->shape.rank != 3 || array->shape.count[axis] > MAX_AXIS_CELLS)
                return error_input("%s: corrupt: %s is not a grid", reader->path, array->name);
            array->grain[axis] = SNAPSHOT_TILE;
        }
        TRY(expose(reader, array, g_strdup(array->name)));
    }
    return NULL;
}

static struct error *expose_pencil(struct reader *reader, const struct source *source,
                                   const struct array *halo_array)
{
    reader->format = "Pencil Code";
    double halo = -1;
    if (halo_array->precision == PRECISION_DOUBLE && slab_values(&halo_array->shape) == 1)
        TRY(hdf5_dataset_read(reader->path, source->file, halo_array, &halo_array->shape, &halo));
    g_ptr_array_set_size(reader->texts, 0);
    for (unsigned i = 0; i < source->found->len; i++) {
        struct array *array = found_at(source, i);
        if (!g_str_has_prefix(array->name, "data/"))
            continue;
        for (int axis = 0; axis < array->shape.rank; axis++) {
            if (!(halo >= 0 && 2 * halo < MIN(array->shape.count[axis], INT_MAX)))
                return error_input("%s: corrupt: settings/nghost does not fit %s", reader->path,
                                   array->name);
            array->shape.count[axis] -= 2 * (int64_t)halo;
        }
        ((struct dataset_view *)array->detail)->halo = (int)halo;
        TRY(expose(reader, array, reader_field_name(array->name + strlen("data/"))));
    }
    return NULL;
}

/* The field that the last part of the array's path names, else FIELD_COUNT. */
static enum field field_named_by(const struct array *array)
{
    g_autofree char *last = g_path_get_basename(array->name), *name = reader_field_name(last);
    return reader_field_index(name);
}

/* Whether each field is there exactly once, in whatever group. If so, lists them in `fields`. */
static bool find_fields(const struct source *source, struct array *fields[FIELD_COUNT])
{
    int count = 0;
    for (unsigned i = 0; i < source->found->len; i++) {
        enum field field = field_named_by(found_at(source, i));
        if (field == FIELD_COUNT)
            continue;
        if (fields[field])
            return false;
        fields[field] = found_at(source, i);
        count++;
    }
    return count == FIELD_COUNT;
}

/* The dataset that stands for a .npy of stacked fields: the only one, or the only one of eight. */
static struct array *find_stack(const struct source *source)
{
    struct array *stack = NULL;
    for (unsigned i = 0; i < source->found->len; i++) {
        struct array *array = found_at(source, i);
        int fields = reader_stacked_fields(&array->shape);
        if (array->shape.rank >= 3 && (stack || fields == 0))
            return NULL;
        if (fields == FIELD_COUNT || (fields > 0 && source->found->len == 1))
            stack = array;
    }
    return stack;
}

static struct error *expose_foreign(struct reader *reader, const struct source *source)
{
    reader->format = "HDF5";
    struct array *fields[FIELD_COUNT] = {0}, *stack = find_stack(source);
    if (find_fields(source, fields)) {
        for (enum field field = 0; field < FIELD_COUNT; field++)
            TRY(expose(reader, fields[field], g_strdup(field_name(field))));
    }
    for (int i = 0, count = stack ? reader_stacked_fields(&stack->shape) : 0; i < count; i++) {
        struct array layer = hdf5_dataset_layer(stack, i);
        TRY(expose(reader, &layer, reader_stacked_name(i, count)));
    }
    for (unsigned i = 0; i < source->found->len; i++) {
        struct array *array = found_at(source, i);
        if (array->detail && array != stack)
            TRY(expose(reader, array, g_strdup(array->name)));
    }
    return NULL;
}

struct error *hdf5_open(struct reader *reader)
{
    struct source *source = g_new(struct source, 1);
    *source =
        (struct source){H5I_INVALID_HID, g_array_new(false, false, sizeof(struct array)), false};
    g_array_set_clear_func(source->found, array_clear);
    reader->ops = &HDF5_OPS;
    reader->context = source;
    TRY(hdf5_open_file(reader->path, &source->file));
    bool ours = false;
    TRY(snapshot_recognise(reader->path, source->file, &ours));
    /* Asked to sort the links of a corrupt group, HDF5 frees pointers that it never set. */
    herr_t walk = H5Lvisit(source->file, H5_INDEX_NAME, H5_ITER_NATIVE, visit_link, reader);
    if (walk < 0)
        return hdf5_unreadable(reader->path);
    if (walk > 0)
        return error_input("%s: links to a group in another file; name that file", reader->path);

    g_array_sort(source->found, by_name);
    if (ours)
        return expose_snapshot(reader, source);
    const struct array *halo = found_named(source, "settings/nghost");
    return halo && found_named(source, "settings/mvar") ? expose_pencil(reader, source, halo)
                                                        : expose_foreign(reader, source);
}
