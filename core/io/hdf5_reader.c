#include "core/io/hdf5_reader.h"

#include <string.h>

#include "core/case/parse.h"
#include "core/io/hdf5_tree.h"
#include "core/io/snapshot_format.h"

struct source {
    struct hdf5_file *file;
    struct hdf5_tree *tree;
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
    g_free(array->detail);
}

static void source_free(void *context)
{
    g_autofree struct source *source = context;
    g_array_unref(source->found);
    hdf5_tree_free(source->tree);
    hdf5_files_close(source->file);
}

static struct error *read_array(const struct reader *reader, const struct array *array,
                                const struct slab *slab, void *values)
{
    const struct source *source = reader->context;
    return source->checksummed
               ? snapshot_read_checked(reader->path, source->file->id, array, slab, values)
               : hdf5_dataset_read(reader->path, array, slab, values);
}

static const struct reader_ops HDF5_OPS = {read_array, g_free, source_free};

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
    moved.stored_name = strcmp(name, array->name) != 0 ? g_strdup(array->name) : NULL;
    array->detail = NULL;
    return reader_add(reader, moved);
}

/* For a format that says which arrays are its state. */
static void omit_the_rest(struct reader *reader, const struct source *source)
{
    for (unsigned i = 0; i < source->found->len; i++) {
        const struct array *array = found_at(source, i);
        if (array->detail && !(source->checksummed && g_str_equal(array->name, SNAPSHOT_CHECKSUMS)))
            reader_omit(reader, array->name, OMITTED_AUXILIARY, NULL);
    }
}

static struct error *expose_snapshot(struct reader *reader, struct source *source)
{
    reader->format = "Lockstep snapshot";
    TRY(reader_check_whole(reader));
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
    omit_the_rest(reader, source);
    return NULL;
}

static struct error *expose_pencil(struct reader *reader, const struct source *source,
                                   const struct array *halo_array)
{
    reader->format = "Pencil Code";
    double halo = -1;
    if (halo_array->precision == PRECISION_DOUBLE && slab_values(&halo_array->shape) == 1)
        TRY(hdf5_dataset_read(reader->path, halo_array, &halo_array->shape, &halo));
    for (unsigned i = 0; i < reader->omissions->len; i++) {
        struct omission *omission = &g_array_index(reader->omissions, struct omission, i);
        if (!g_str_equal(omission->name, "data") && !g_str_has_prefix(omission->name, "data/")) {
            omission->kind = OMITTED_AUXILIARY;
            g_clear_pointer(&omission->cause, g_free);
        }
    }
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
    omit_the_rest(reader, source);
    return NULL;
}

/* The field that the last part of the array's path names, else FIELD_COUNT. */
static enum field field_named_by(const struct array *array)
{
    g_autofree char *last = g_path_get_basename(array->name), *name = reader_field_name(last);
    return reader_field_index(name);
}

/* Whether links give both names to the same values. */
static bool are_aliases(const struct array *a, const struct array *b)
{
    return ((struct dataset_view *)a->detail)->column == ((struct dataset_view *)b->detail)->column;
}

/* Whether each field is there exactly once, in whatever group. If so, lists them in `fields`. */
static bool find_fields(const struct source *source, struct array *fields[FIELD_COUNT])
{
    for (unsigned i = 0; i < source->found->len; i++) {
        struct array *array = found_at(source, i);
        enum field field = field_named_by(array);
        if (field == FIELD_COUNT)
            continue;
        if (fields[field] && !are_aliases(fields[field], array))
            return false;
        if (!fields[field] || g_str_equal(array->name, field_name(field)))
            fields[field] = array;
    }
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        if (!fields[field])
            return false;
    }
    return true;
}

/* The dataset that stands for a .npy of stacked fields: the only one, or the only one of eight. */
static struct array *find_stack(const struct source *source)
{
    struct array *stack = NULL;
    for (unsigned i = 0; i < source->found->len; i++) {
        struct array *array = found_at(source, i);
        int fields = reader_stacked_fields(&array->shape);
        if (stack && are_aliases(stack, array))
            continue;
        if (array->shape.rank >= 3 ? stack || fields == 0
                                   : reader_field_index(array->name) != FIELD_COUNT)
            return NULL;
        if (fields == FIELD_COUNT || (fields > 0 && source->found->len == 1))
            stack = array;
    }
    return stack;
}

static struct error *expose_stack(struct reader *reader, struct array *stack)
{
    reader->stack = g_memdup2(stack, sizeof *stack);
    reader->stack->name = g_strdup(stack->name);
    stack->detail = NULL;
    for (int i = 0, count = reader_stacked_fields(&stack->shape); i < count; i++) {
        struct array layer = hdf5_dataset_layer(reader->stack, i);
        layer.name = reader_stacked_name(i, count);
        layer.stored_name = g_strdup(stack->name);
        TRY(reader_add(reader, layer));
    }
    return NULL;
}

static struct error *expose_foreign(struct reader *reader, const struct source *source)
{
    reader->format = "HDF5";
    struct array *fields[FIELD_COUNT] = {0}, *stack = find_stack(source);
    if (find_fields(source, fields)) {
        for (enum field field = 0; field < FIELD_COUNT; field++)
            TRY(expose(reader, fields[field], g_strdup(field_name(field))));
    } else if (stack) {
        TRY(expose_stack(reader, stack));
    }
    for (unsigned i = 0; i < source->found->len; i++) {
        struct array *array = found_at(source, i);
        if (array->detail)
            TRY(expose(reader, array, g_strdup(array->name)));
    }
    return NULL;
}

/* NetCDF stores a variable under a prefix if a dimension has its name and it is not that axis. */
static void restore_netcdf_names(const struct reader *reader, const struct source *source)
{
    static const char PREFIX[] = "_nc4_non_coord_";
    for (unsigned i = 0; i < source->found->len; i++) {
        char *name = found_at(source, i)->name, *prefix = g_strrstr(name, PREFIX);
        if (!prefix)
            continue;
        g_autofree char *plain =
            g_strdup_printf("%.*s%s", (int)(prefix - name), name, prefix + strlen(PREFIX));
        for (unsigned j = 0; j < reader->omissions->len; j++) {
            const struct omission *omission = &g_array_index(reader->omissions, struct omission, j);
            if (omission->kind == OMITTED_DIMENSION && g_str_equal(omission->name, plain))
                memcpy(name, plain, strlen(plain) + 1);
        }
    }
}

struct error *hdf5_open(struct reader *reader)
{
    struct source *source = g_new(struct source, 1);
    *source = (struct source){.tree = hdf5_tree_new(),
                              .found = g_array_new(false, false, sizeof(struct array))};
    g_array_set_clear_func(source->found, array_clear);
    reader->ops = &HDF5_OPS;
    reader->context = source;
    TRY(hdf5_files_open(reader->path, &source->file));
    bool ours = false;
    TRY(snapshot_recognise(reader->path, source->file->id, &ours));
    TRY(hdf5_tree_list(source->tree, source->file, reader, source->found));
    reader->stored_bytes = hdf5_files_bytes(source->file);

    restore_netcdf_names(reader, source);
    g_array_sort(source->found, by_name);
    if (ours)
        return expose_snapshot(reader, source);
    const struct array *halo = found_named(source, "settings/nghost");
    return halo && found_named(source, "settings/mvar") ? expose_pencil(reader, source, halo)
                                                        : expose_foreign(reader, source);
}
