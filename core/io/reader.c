#include "core/io/reader.h"

#include <string.h>

#include "core/io/binary.h"
#include "core/io/npy.h"

enum { MAX_STACKED_FIELDS = 64 };

static struct error *open_format(struct reader *reader, struct int3 cells)
{
    (void)cells;
    return npy_open(reader);
}

struct error *reader_open(const char *path, struct int3 cells, struct reader **reader)
{
    SCOPED(reader_close) struct reader *opened = g_new(struct reader, 1);
    *opened = (struct reader){
        .path = g_strdup(path),
        .arrays = g_ptr_array_new(),
        .by_name = g_hash_table_new(g_str_hash, g_str_equal),
        .unread = g_ptr_array_new_with_free_func(g_free),
        .ops = &BINARY_OPS,
    };
    TRY(open_format(opened, cells));
    *reader = g_steal_pointer(&opened);
    return NULL;
}

void reader_close(struct reader **reader)
{
    g_autofree struct reader *closing = g_steal_pointer(reader);
    if (!closing)
        return;
    for (unsigned i = 0; i < closing->arrays->len; i++) {
        g_autofree struct array *array = closing->arrays->pdata[i];
        closing->ops->free_detail(array->detail);
        g_free(array->name);
    }
    if (closing->context)
        closing->ops->free_context(closing->context);
    g_ptr_array_unref(closing->arrays);
    g_hash_table_unref(closing->by_name);
    g_ptr_array_unref(closing->unread);
    g_free(closing->path);
}

const struct array *reader_find(const struct reader *reader, const char *name)
{
    return g_hash_table_lookup(reader->by_name, name);
}

struct error *reader_read(const struct reader *reader, const struct array *array,
                          const struct slab *slab, enum precision precision, void *values)
{
    return slab_values(slab) ? reader->ops->read(reader, array, slab, precision, values) : NULL;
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
