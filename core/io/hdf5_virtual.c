#include "core/io/hdf5_virtual.h"

#include <string.h>

enum {
    /* A series of numbered sources ends at the first that is missing. This many more are tried. */
    SERIES_LOOKAHEAD = 100,
    MAX_BLOCKS = 1 << 22, /* of a selection */
    MAX_BUFFER_BYTES = 1 << 25,
};

/* A mapping as the file states it. */
struct rule {
    char *file, *dataset; /* "%b" stands for the number of a block, and "%%" for "%" */
    hid_t from, to;
};

/* One of HDF5's selections, as far as it is regular. */
struct pattern {
    bool regular;  /* if not, the arrays are unset */
    int unlimited; /* the axis along which it has no end, or -1 */
    hsize_t start[H5S_MAX_RANK], stride[H5S_MAX_RANK], count[H5S_MAX_RANK], block[H5S_MAX_RANK];
};

static void rule_clear(struct rule *rule)
{
    g_free(rule->file);
    g_free(rule->dataset);
    hdf5_release(&rule->from);
    hdf5_release(&rule->to);
}

static void mapping_clear(struct mapping *mapping)
{
    selection_free(&mapping->pair.from);
    selection_free(&mapping->pair.to);
}

static char *rule_text(ssize_t (*get)(hid_t, size_t, char *, size_t), hid_t creation, size_t index)
{
    size_t size = (size_t)MAX(get(creation, index, NULL, 0), 0) + 1;
    char *text = g_malloc0(size);
    get(creation, index, text, size);
    return text;
}

static char *name_of_block(const char *format, hsize_t block)
{
    GString *name = g_string_new("");
    for (; *format; format++) {
        if (*format == '%' && format[1] && *++format == 'b')
            g_string_append_printf(name, "%llu", (unsigned long long)block);
        else
            g_string_append_c(name, *format);
    }
    return g_string_free(name, false);
}

static struct pattern pattern_of(hid_t selection)
{
    struct pattern p = {.unlimited = -1};
    if (H5Sget_select_type(selection) != H5S_SEL_HYPERSLABS ||
        H5Sis_regular_hyperslab(selection) <= 0 ||
        H5Sget_regular_hyperslab(selection, p.start, p.stride, p.count, p.block) < 0)
        return p;
    p.regular = true;
    for (int axis = 0; axis < H5S_MAX_RANK; axis++) {
        if (p.count[axis] == H5S_UNLIMITED || p.block[axis] == H5S_UNLIMITED)
            p.unlimited = axis;
    }
    return p;
}

static struct error *refuse_selection(void)
{
    return error_input("it maps a selection that is not a grid of up to %d blocks; copy it into an "
                       "ordinary dataset",
                       MAX_BLOCKS);
}

/* What to take along an unlimited axis. */
struct reach {
    hsize_t first_block;
    hsize_t most;  /* indices */
    hsize_t below; /* this index */
};

static struct error *select_regular(const struct pattern *p, struct reach reach,
                                    struct selection *selection)
{
    static const hsize_t FAR = (hsize_t)1 << 56;
    for (int axis = 0; axis < selection->ordinals.rank; axis++) {
        struct reach own = axis == p->unlimited ? reach : (struct reach){0, FAR, FAR};
        hsize_t count = MIN(p->count[axis], FAR), length = MIN(p->block[axis], FAR),
                stride = MIN(p->stride[axis], FAR), below = MIN(own.below, FAR);
        hsize_t start = p->start[axis] + own.first_block * stride;
        if (stride == length) {
            length = count > FAR / MAX(length, 1) ? FAR : count * length;
            count = 1;
        }
        for (hsize_t block = 0; block < count && own.most > 0 && start < below; block++) {
            if (block == MAX_BLOCKS)
                return refuse_selection();
            hsize_t taken = MIN(MIN(length, own.most), below - start);
            selection_add(selection, axis, (int64_t)start, (int64_t)(start + taken));
            own.most -= taken;
            start += stride;
        }
    }
    return NULL;
}

static int by_start(const void *a, const void *b, void *axis)
{
    hsize_t left = ((const hsize_t *)a)[*(int *)axis], right = ((const hsize_t *)b)[*(int *)axis];
    return (left > right) - (left < right);
}

/* Such as a list of indices along one axis gives. */
static struct error *select_irregular(hid_t space, struct selection *selection)
{
    int rank = selection->ordinals.rank;
    hssize_t blocks = H5Sget_select_hyper_nblocks(space);
    if (blocks <= 0 || blocks > MAX_BLOCKS)
        return refuse_selection();
    /* Each block is its first corner, then its last. */
    g_autoptr(GArray) list = g_array_new(false, true, 2 * (unsigned)rank * sizeof(hsize_t));
    hsize_t *corners = (hsize_t *)g_array_set_size(list, (unsigned)blocks)->data;
    if (H5Sget_select_hyper_blocklist(space, 0, (hsize_t)blocks, corners) < 0)
        return refuse_selection();
    for (int axis = 0; axis < rank; axis++) {
        g_array_sort_with_data(list, by_start, &axis);
        for (const hsize_t *at = corners + axis; at < corners + blocks * 2 * rank; at += 2 * rank)
            selection_add(selection, axis, (int64_t)at[0], (int64_t)(at[rank] + 1));
    }
    bool is_grid = slab_is_countable(&selection->ordinals) &&
                   slab_values(&selection->ordinals) == H5Sget_select_npoints(space);
    return is_grid ? NULL : refuse_selection();
}

/* The selection of `space`, in a dataset of `shape`. */
static struct error *select_in(hid_t space, const struct slab *shape, struct reach reach,
                               struct selection *selection)
{
    selection->ordinals.rank = shape->rank;
    if (H5Sget_select_type(space) == H5S_SEL_ALL) {
        for (int axis = 0; axis < shape->rank; axis++)
            selection_add(selection, axis, 0, shape->count[axis]);
        return NULL;
    }
    struct pattern pattern = pattern_of(space);
    TRY(pattern.regular ? select_regular(&pattern, reach, selection)
                        : select_irregular(space, selection));
    return slab_is_countable(&selection->ordinals) ? NULL : refuse_selection();
}

static bool fits(const struct selection *selection, const struct slab *shape)
{
    struct slab inside = selection_within(selection, shape);
    return slab_same_counts(&inside, &selection->ordinals);
}

/* If the source is `optional` and missing, `place` is left empty. */
static struct error *find_source(const struct storage *storage, const struct rule *rule,
                                 hsize_t block, bool optional, struct hdf5_place *place)
{
    g_autofree char *name = name_of_block(rule->file, block);
    g_autofree char *path = name_of_block(rule->dataset, block);
    struct hdf5_file *file = storage->place.file;
    if (strcmp(name, ".") != 0) {
        if (optional && !hdf5_side_exists(file, SIDE_VIRTUAL, name))
            return NULL;
        TRY(hdf5_side_file(file, SIDE_VIRTUAL, name, &file));
    }
    TRY(hdf5_follow((struct hdf5_place){file, ""}, path, place));
    if (!place->file && !optional)
        return error_input("it is mapped from %s, which %s lacks", path, file->path);
    return NULL;
}

static struct error *refuse_source(const struct storage *source)
{
    return error_input("it is mapped from %s in %s, which does not have the size that was mapped; "
                       "that file is unfinished or from another run",
                       source->place.path, source->place.file->path);
}

static struct error *add_mapping(struct storage *storage, const struct rule *rule, hsize_t block,
                                 struct hdf5_place place)
{
    SCOPED(mapping_clear) struct mapping mapping = {0};
    TRY(storage_find(storage->all, place, &mapping.source));
    const struct slab *shape = &mapping.source->shape;
    struct selection *from = &mapping.pair.from, *to = &mapping.pair.to;
    if (H5Sget_select_type(rule->from) != H5S_SEL_ALL &&
        shape->rank != H5Sget_simple_extent_ndims(rule->from))
        return refuse_source(mapping.source);

    int in_source = pattern_of(rule->from).unlimited;
    struct pattern target = pattern_of(rule->to);
    struct reach reach = {0, H5S_UNLIMITED, (hsize_t)shape->count[MAX(in_source, 0)]};
    TRY(select_in(rule->from, shape, reach, from));
    reach = (struct reach){block, target.block[MAX(target.unlimited, 0)], H5S_UNLIMITED};
    if (in_source >= 0)
        reach.most = (hsize_t)from->ordinals.count[in_source];
    TRY(select_in(rule->to, &storage->shape, reach, to));

    int64_t elements = slab_values(&to->ordinals);
    if (elements != slab_values(&from->ordinals) || (elements > 0 && !fits(from, shape)))
        return refuse_source(mapping.source);
    if (elements > 0) {
        g_array_append_val(storage->mappings, mapping);
        mapping = (struct mapping){0};
    }
    return NULL;
}

static struct error *add_rule(struct storage *storage, const struct rule *rule)
{
    bool series = pattern_of(rule->to).unlimited >= 0 && pattern_of(rule->from).unlimited < 0;
    hsize_t found = 0;
    for (hsize_t block = 0; block <= (series ? found + SERIES_LOOKAHEAD : 0); block++) {
        SCOPED(hdf5_place_clear) struct hdf5_place place = {0};
        TRY(find_source(storage, rule, block, block > 0, &place));
        if (!place.file)
            continue;
        if (block > found) {
            hdf5_place_clear(&place);
            TRY(find_source(storage, rule, found, false, &place));
        }
        TRY(add_mapping(storage, rule, found++, place));
    }
    return NULL;
}

/* Along a `growing` axis, the extent is as far as any mapping reaches. */
static struct error *set_extent(struct storage *storage, const bool growing[H5S_MAX_RANK])
{
    struct slab *shape = &storage->shape;
    for (int axis = 0; axis < shape->rank; axis++)
        shape->count[axis] = growing[axis] ? 0 : shape->count[axis];
    for (unsigned i = 0; i < storage->mappings->len; i++) {
        const struct selection *to = &g_array_index(storage->mappings, struct mapping, i).pair.to;
        struct slab box = selection_bounds(to, &to->ordinals);
        for (int axis = 0; axis < shape->rank; axis++) {
            if (growing[axis])
                shape->count[axis] = MAX(shape->count[axis], box.start[axis] + box.count[axis]);
        }
    }
    return slab_is_countable(shape) ? NULL : error_input("it claims more than 2^56 values");
}

struct error *virtual_map(struct storage *storage, hid_t dataset)
{
    const char *path = storage->place.file->path;
    storage->mappings = g_array_new(false, false, sizeof(struct mapping));
    g_array_set_clear_func(storage->mappings, (GDestroyNotify)mapping_clear);
    size_t rules;
    if (H5Pget_virtual_count(storage->creation, &rules) < 0)
        return hdf5_unreadable(path);
    /* Asked for the extent, the library would look for the sources of unlimited mappings. */
    HDF5_HANDLE space = rules ? H5Pget_virtual_vspace(storage->creation, 0) : H5Dget_space(dataset);
    TRY(hdf5_shape(path, space, &storage->shape));
    bool growing[H5S_MAX_RANK] = {0};
    for (size_t i = 0; i < rules; i++) {
        SCOPED(rule_clear)
        struct rule rule = {
            rule_text(H5Pget_virtual_filename, storage->creation, i),
            rule_text(H5Pget_virtual_dsetname, storage->creation, i),
            H5Pget_virtual_srcspace(storage->creation, i),
            H5Pget_virtual_vspace(storage->creation, i),
        };
        if (rule.to >= 0 && H5Sget_select_type(rule.to) == H5S_SEL_NONE)
            continue;
        if (rule.from < 0 || rule.to < 0)
            return hdf5_unreadable(path);
        int axis = pattern_of(rule.to).unlimited;
        if (axis >= 0)
            growing[axis] = true;
        TRY(add_rule(storage, &rule));
    }
    return set_extent(storage, growing);
}

static bool fill(const struct storage *storage, hid_t type, const struct dense *elements)
{
    H5D_fill_value_t status;
    if (H5Pfill_value_defined(storage->creation, &status) < 0)
        return false;
    if (status != H5D_FILL_VALUE_USER_DEFINED)
        return true;
    if (H5Pget_fill_value(storage->creation, type, elements->memory) < 0)
        return false;
    size_t filled = H5Tget_size(type), bytes = filled * (size_t)slab_values(&elements->box);
    for (; filled < bytes; filled *= 2)
        memcpy((char *)elements->memory + filled, elements->memory, MIN(filled, bytes - filled));
    return true;
}

/* Reads the ordinals `part` of the mapping, in halves if their source is too large a box. */
static struct error *read_mapped(const struct mapping *mapping, struct slab part, hid_t type,
                                 const struct dense *elements)
{
    size_t size = H5Tget_size(type);
    struct slab box = correspondence_source(&mapping->pair, &part);
    bool too_large = (double)slab_values(&box) * (double)size > MAX_BUFFER_BYTES;
    for (int axis = 0; too_large && axis < part.rank; axis++) {
        if (part.count[axis] == 1)
            continue;
        struct slab rest = slab_split(&part, axis, part.count[axis] / 2);
        TRY(read_mapped(mapping, part, type, elements));
        return read_mapped(mapping, rest, type, elements);
    }
    g_autofree void *buffer = g_malloc_n(slab_values(&box), size);
    struct dense source = {box, buffer};
    TRY(storage_read(mapping->source, type, &source));
    correspondence_copy(&mapping->pair, &part, size, &source, elements);
    return NULL;
}

struct error *virtual_read(const struct storage *storage, hid_t type, const struct dense *elements)
{
    if (!fill(storage, type, elements))
        return hdf5_unreadable(storage->place.file->path);
    for (unsigned i = 0; i < storage->mappings->len; i++) {
        const struct mapping *mapping = &g_array_index(storage->mappings, struct mapping, i);
        struct slab part = selection_within(&mapping->pair.to, &elements->box);
        if (slab_values(&part) > 0)
            TRY(read_mapped(mapping, part, type, elements));
    }
    return NULL;
}
