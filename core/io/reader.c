#include "core/io/reader.h"

#include <string.h>

#include "core/io/astaroth.h"
#include "core/io/binary.h"
#include "core/io/hdf5_reader.h"
#include "core/io/input.h"
#include "core/io/npy.h"
#include "core/io/pencil.h"
#include "core/io/raw.h"

enum { MAX_STACKED_FIELDS = 64, CONVERTED_AT_ONCE = 1 << 20 };

static struct error *open_folder(struct reader *reader, struct int3 cells)
{
    if (pencil_recognises(reader->path))
        return pencil_open(reader);
    if (astaroth_recognises(reader->path))
        return astaroth_open(reader, cells);
    return error_input("%s: a folder with neither the Pencil Code's dim.dat nor Astaroth's .mesh "
                       "files; name a file",
                       reader->path);
}

static struct error *open_format(struct reader *reader, struct int3 cells)
{
    if (g_file_test(reader->path, G_FILE_TEST_IS_DIR))
        return open_folder(reader, cells);
    SCOPED(input_close) struct input input = {0};
    TRY(input_open(reader->path, &input));
    if (input.size == 0)
        return error_input("%s: the file is empty", reader->path);
    if (input_has(&input, 0, NPY_MAGIC))
        return npy_open(reader, &input);
    if (hdf5_recognises(&input))
        return hdf5_open(reader);
    if (astaroth_recognises(reader->path))
        return astaroth_open(reader, cells);
    if (pencil_recognises(reader->path))
        return pencil_open(reader);
    return raw_open(reader, &input, cells);
}

static void omission_clear(void *element)
{
    struct omission *omission = element;
    g_free(omission->name);
    g_free(omission->cause);
}

static void array_free(const struct reader *reader, struct array *array)
{
    reader->ops->free_detail(array->detail);
    g_free(array->name);
    g_free(array->stored_name);
    g_free(array);
}

struct error *reader_open(const char *path, struct int3 cells, struct reader **reader)
{
    SCOPED(reader_close) struct reader *opened = g_new(struct reader, 1);
    *opened = (struct reader){
        .path = g_strdup(path),
        .arrays = g_ptr_array_new(),
        .by_name = g_hash_table_new(g_str_hash, g_str_equal),
        .omissions = g_array_new(false, false, sizeof(struct omission)),
        .files = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
        .ops = &BINARY_OPS,
    };
    g_array_set_clear_func(opened->omissions, omission_clear);
    /* Every format opens each of its files now, to check it, so none has to list them. */
    input_note_paths(opened->files);
    struct error *error = open_format(opened, cells);
    input_note_paths(NULL);
    TRY(error);
    *reader = g_steal_pointer(&opened);
    return NULL;
}

void reader_close(struct reader **reader)
{
    g_autofree struct reader *closing = g_steal_pointer(reader);
    if (!closing)
        return;
    for (unsigned i = 0; i < closing->arrays->len; i++)
        array_free(closing, closing->arrays->pdata[i]);
    if (closing->stack)
        array_free(closing, closing->stack);
    if (closing->context)
        closing->ops->free_context(closing->context);
    g_ptr_array_unref(closing->arrays);
    g_hash_table_unref(closing->by_name);
    g_array_unref(closing->omissions);
    g_hash_table_unref(closing->files);
    g_free(closing->path);
}

const struct array *reader_find(const struct reader *reader, const char *name)
{
    return g_hash_table_lookup(reader->by_name, name);
}

/* Goes by layers, so that the values are never held in both precisions at once. */
static struct error *read_converted(const struct reader *reader, const struct array *array,
                                    const struct slab *slab, void *values)
{
    int64_t plane = slab_values(slab) / slab->count[0], grain = MAX(array->grain[0], 1);
    int64_t depth = MAX(CONVERTED_AT_ONCE / plane / grain, 1) * grain;
    int64_t end = slab->start[0] + slab->count[0], done = 0;
    g_autofree void *stored =
        g_malloc_n(MIN(depth, slab->count[0]) * plane, precision_bytes(array->precision));
    for (struct slab layer = *slab; layer.start[0] < end; layer.start[0] += layer.count[0]) {
        layer.count[0] = MIN(depth - layer.start[0] % depth, end - layer.start[0]);
        TRY(reader->ops->read(reader, array, &layer, stored));
        for (int64_t i = 0; i < layer.count[0] * plane; i++, done++) {
            if (array->precision == PRECISION_DOUBLE)
                ((float *)values)[done] = (float)((double *)stored)[i];
            else
                ((double *)values)[done] = ((float *)stored)[i];
        }
    }
    return NULL;
}

struct error *reader_read(const struct reader *reader, const struct array *array,
                          const struct slab *slab, enum precision precision, void *values)
{
    if (slab_values(slab) == 0)
        return NULL;
    return precision == array->precision ? reader->ops->read(reader, array, slab, values)
                                         : read_converted(reader, array, slab, values);
}

void reader_unstack(struct reader *reader)
{
    struct array *stack = g_steal_pointer(&reader->stack);
    if (!stack)
        return;
    for (unsigned i = reader->arrays->len; i-- > 0;) {
        struct array *array = reader->arrays->pdata[i];
        if (g_strcmp0(array->stored_name, stack->name) != 0)
            continue;
        g_hash_table_remove(reader->by_name, array->name);
        array_free(reader, g_ptr_array_remove_index(reader->arrays, i));
    }
    g_ptr_array_insert(reader->arrays, 0, stack);
    g_hash_table_replace(reader->by_name, stack->name, stack);
}

struct error *reader_refuse(const struct reader *reader, const struct omission *omission)
{
    return reader_blame(reader->path, omission->name, error_input("%s", omission->cause));
}

struct error *reader_blame(const char *path, const char *name, struct error *error)
{
    size_t length = strlen(path);
    if (error && g_str_has_prefix(error->message, path) &&
        g_str_has_prefix(error->message + length, ": "))
        memmove(error->message, error->message + length + 2, strlen(error->message) - length - 1);
    return error_at(error, "%s: %s", path, name);
}

struct error *reader_check_whole(const struct reader *reader)
{
    for (unsigned i = 0; i < reader->omissions->len; i++) {
        const struct omission *omission = &g_array_index(reader->omissions, struct omission, i);
        if (omission->kind == OMITTED_UNREADABLE)
            return reader_refuse(reader, omission);
    }
    return NULL;
}

void reader_omit(struct reader *reader, const char *name, enum omission_kind kind,
                 const char *cause)
{
    struct omission omission = {g_strdup(name), kind, g_strdup(cause)};
    g_array_append_val(reader->omissions, omission);
}

struct error *reader_add(struct reader *reader, struct array array)
{
    struct array *added = g_memdup2(&array, sizeof array);
    g_ptr_array_add(reader->arrays, added);
    if (!g_hash_table_insert(reader->by_name, added->name, added))
        return error_input("%s: two arrays go by the name \"%s\"", reader->path, added->name);
    return NULL;
}

int reader_stacked_fields(const struct slab *shape)
{
    return shape->rank == 4 && shape->count[0] <= MAX_STACKED_FIELDS ? (int)shape->count[0] : 0;
}

char *reader_stacked_name(int index, int count)
{
    return count == FIELD_COUNT ? g_strdup(field_name(index)) : g_strdup_printf("field%d", index);
}

char *reader_field_name(const char *foreign)
{
    static const char *const ALIASES[FIELD_COUNT][2] = {
        [FIELD_UX] = {"uux", "uu1"}, [FIELD_UY] = {"uuy", "uu2"}, [FIELD_UZ] = {"uuz", "uu3"},
        [FIELD_AX] = {"aax", "aa1"}, [FIELD_AY] = {"aay", "aa2"}, [FIELD_AZ] = {"aaz", "aa3"},
        [FIELD_SS] = {"entropy"},
    };
    g_autofree char *name = g_ascii_strdown(foreign, -1);
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        if (g_strcmp0(name, ALIASES[field][0]) == 0 || g_strcmp0(name, ALIASES[field][1]) == 0)
            return g_strdup(field_name(field));
    }
    return g_steal_pointer(&name);
}

enum field reader_field_index(const char *name)
{
    enum field field = 0;
    while (field < FIELD_COUNT && strcmp(name, field_name(field)) != 0)
        field++;
    return field;
}
