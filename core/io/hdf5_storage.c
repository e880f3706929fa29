#include "core/io/hdf5_storage.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "core/io/hdf5_virtual.h"
#include "core/io/input.h"

enum {
    MAX_NESTING = 16,
    USUAL_CACHE_BYTES = 1 << 20,
    /* HDF5 spends kilobytes on each chunk that one call touches. */
    MAX_CHUNKS_AT_ONCE = 1 << 10,
};

struct storages {
    GHashTable *known; /* by hdf5_object_key */
    int nesting;       /* of the calls of storage_find */
    hid_t kept;        /* stays open, so that its large chunk is unpacked once */
};

static void origin_free(void *context)
{
    g_autofree struct origin *origin = context;
    g_free(origin->key);
}

static void storage_free(void *context)
{
    g_autofree struct storage *storage = context;
    hdf5_place_clear(&storage->place);
    hdf5_release(&storage->creation);
    g_ptr_array_unref(storage->origins);
    g_free(storage->raw_prefix);
    g_clear_pointer(&storage->mappings, g_array_unref);
}

struct storages *storages_new(void)
{
    struct storages *all = g_new0(struct storages, 1);
    all->known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, storage_free);
    all->kept = H5I_INVALID_HID;
    return all;
}

void storages_free(struct storages *all)
{
    hdf5_release(&all->kept);
    g_hash_table_unref(all->known);
    g_free(all);
}

static void add_origin(struct storage *storage, const struct hdf5_file *file, uint64_t address,
                       bool doubtful)
{
    struct origin origin = {g_strdup_printf("%s %" G_GUINT64_FORMAT, file->identity, address),
                            file->path, doubtful};
    g_ptr_array_add(storage->origins, g_memdup2(&origin, sizeof origin));
}

/* HDF5 reads zeros past the end of a raw file. It finds all of them under one prefix. */
static struct error *add_raw_file(struct storage *storage, const char *name, int64_t offset,
                                  double bytes)
{
    struct hdf5_file *raw;
    TRY(hdf5_side_file(storage->place.file, SIDE_RAW, name, &raw));
    if (!g_path_is_absolute(name) && !storage->raw_prefix) {
        g_autofree char *beside = g_build_filename(storage->place.file->folder, name, NULL);
        g_autofree char *target = realpath(storage->place.file->path, NULL);
        storage->raw_prefix = g_file_test(beside, G_FILE_TEST_EXISTS) || !target
                                  ? g_strdup(storage->place.file->folder)
                                  : g_path_get_dirname(target);
    }
    SCOPED(input_close) struct input input = {0};
    TRY(input_open(raw->path, &input));
    TRY(input_require(&input, (int64_t)MIN((double)offset + bytes, 0x1p62)));
    /* Writing the dataset writes this file, so two runs that share it overwrite each other. */
    add_origin(storage, raw, (uint64_t)offset, true);
    return NULL;
}

static struct error *examine_raw_files(struct storage *storage, hid_t creation, double bytes)
{
    for (int i = 0; i < H5Pget_external_count(creation) && bytes > 0; i++) {
        char name[PATH_MAX] = {0};
        off_t offset;
        hsize_t size;
        if (H5Pget_external(creation, (unsigned)i, sizeof name - 1, name, &offset, &size) < 0)
            return hdf5_unreadable(storage->place.file->path);
        TRY(add_raw_file(storage, name, offset, MIN((double)size, bytes)));
        bytes -= (double)size;
    }
    return NULL;
}

static struct error *examine_stored(struct storage *storage, hid_t dataset, hid_t creation)
{
    HDF5_HANDLE type = H5Dget_type(dataset);
    HDF5_HANDLE space = type < 0 ? H5I_INVALID_HID : H5Dget_space(dataset);
    TRY(hdf5_shape(storage->place.file->path, space, &storage->shape));
    hsize_t chunk[MAX_RANK] = {0};
    bool chunked =
        H5Pget_layout(creation) == H5D_CHUNKED && H5Pget_chunk(creation, MAX_RANK, chunk) > 0;
    double elements = (double)slab_values(&storage->shape), chunks = 1;
    double element_bytes = (double)H5Tget_size(type), chunk_bytes = element_bytes;
    for (int axis = 0; chunked && axis < storage->shape.rank; axis++) {
        storage->chunk[axis] = (int64_t)CLAMP(chunk[axis], 1, UINT32_MAX);
        chunks *= ceil((double)storage->shape.count[axis] / (double)storage->chunk[axis]);
        chunk_bytes *= (double)storage->chunk[axis];
    }
    storage->work = chunked ? MAX(elements, chunks * WORK_PER_PIECE) : elements;
    if (chunked && H5Pget_nfilters(creation) > 0 && chunk_bytes > USUAL_CACHE_BYTES)
        storage->cache_bytes = (size_t)MIN(chunk_bytes, 0x1p32);
    return examine_raw_files(storage, creation, elements * element_bytes);
}

/* Sums up what the sources are like. */
static void examine_mappings(struct storage *storage)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
    storage->work = (double)slab_values(&storage->shape);
    for (unsigned i = 0; i < storage->mappings->len; i++) {
        const struct mapping *mapping = &g_array_index(storage->mappings, struct mapping, i);
        const struct storage *source = mapping->source;
        double share =
            (double)slab_values(&mapping->pair.from.ordinals) / (double)slab_values(&source->shape);
        storage->work += WORK_PER_PIECE + share * source->work;
        storage->nesting = MAX(storage->nesting, source->nesting + 1);
        if (i == 0 && source->shape.rank == storage->shape.rank)
            memcpy(storage->chunk, source->chunk, sizeof storage->chunk);
        for (unsigned j = 0; j < source->origins->len; j++) {
            struct origin origin = *(struct origin *)source->origins->pdata[j];
            if (!g_hash_table_add(seen, origin.key))
                continue;
            origin.key = g_strdup(origin.key);
            g_ptr_array_add(storage->origins, g_memdup2(&origin, sizeof origin));
        }
    }
}

static struct error *refuse_nesting(void)
{
    return error_input("virtual datasets form a cycle, or are nested more than %d deep",
                       MAX_NESTING);
}

static struct error *examine(struct storage *storage, struct hdf5_object object)
{
    HDF5_HANDLE dataset = H5I_INVALID_HID;
    TRY(storage_open(storage, &dataset));
    HDF5_HANDLE creation = H5Dget_create_plist(dataset);
    if (creation < 0)
        return hdf5_unreadable(storage->place.file->path);
    if (storage->place.file->is_side)
        add_origin(storage, storage->place.file, object.address, storage->place.file->doubtful);
    if (H5Pget_layout(creation) != H5D_VIRTUAL) {
        storage->nesting = 0;
        return examine_stored(storage, dataset, creation);
    }
    H5Iinc_ref(creation);
    storage->creation = creation;
    TRY(virtual_map(storage, dataset));
    storage->nesting = 0;
    examine_mappings(storage);
    return storage->nesting > MAX_NESTING ? refuse_nesting() : NULL;
}

struct error *storage_find(struct storages *all, struct hdf5_place place,
                           const struct storage **storage)
{
    struct hdf5_object object;
    TRY(hdf5_inspect(place, &object));
    if (object.type != H5O_TYPE_DATASET)
        return error_input("%s in %s is not a dataset", place.path, place.file->path);
    g_autofree char *key = hdf5_object_key(place, object);
    *storage = g_hash_table_lookup(all->known, key);
    if (*storage)
        return (*storage)->nesting < 0 ? refuse_nesting() : NULL;
    if (all->nesting > MAX_NESTING)
        return refuse_nesting();

    struct storage *fresh = g_new(struct storage, 1);
    *fresh = (struct storage){
        .all = all,
        .place = {place.file, g_strdup(place.path)},
        .origins = g_ptr_array_new_with_free_func(origin_free),
        .creation = H5I_INVALID_HID,
        .nesting = -1,
    };
    g_hash_table_insert(all->known, g_strdup(key), fresh);
    all->nesting++;
    struct error *error = examine(fresh, object);
    all->nesting--;
    if (error)
        g_hash_table_remove(all->known, key);
    else
        *storage = fresh;
    return error;
}

struct error *storage_open(const struct storage *storage, hid_t *dataset)
{
    hid_t file;
    TRY(hdf5_file_id(storage->place.file, &file));
    HDF5_HANDLE access = H5Pcreate(H5P_DATASET_ACCESS);
    if (storage->raw_prefix)
        H5Pset_efile_prefix(access, storage->raw_prefix);
    if (storage->cache_bytes)
        H5Pset_chunk_cache(access, H5D_CHUNK_CACHE_NSLOTS_DEFAULT, storage->cache_bytes,
                           H5D_CHUNK_CACHE_W0_DEFAULT);
    *dataset = H5Dopen2(file, storage->place.path, access);
    return *dataset < 0 ? hdf5_unreadable(storage->place.file->path) : NULL;
}

static bool read_box(hid_t dataset, hid_t type, const struct dense *elements,
                     const struct slab *part)
{
    hsize_t in_file[MAX_RANK], in_memory[MAX_RANK], count[MAX_RANK], size[MAX_RANK];
    for (int axis = 0; axis < part->rank; axis++) {
        in_file[axis] = (hsize_t)part->start[axis];
        in_memory[axis] = (hsize_t)(part->start[axis] - elements->box.start[axis]);
        count[axis] = (hsize_t)part->count[axis];
        size[axis] = (hsize_t)elements->box.count[axis];
    }
    HDF5_HANDLE from = H5Dget_space(dataset);
    HDF5_HANDLE to = H5Screate_simple(part->rank, size, NULL);
    bool selected = part->rank == 0 ||
                    (H5Sselect_hyperslab(from, H5S_SELECT_SET, in_file, NULL, count, NULL) >= 0 &&
                     H5Sselect_hyperslab(to, H5S_SELECT_SET, in_memory, NULL, count, NULL) >= 0);
    return selected && H5Dread(dataset, type, to, from, H5P_DEFAULT, elements->memory) >= 0;
}

/* Halves `part` until it has few enough chunks. */
static bool read_part(const struct storage *storage, hid_t dataset, hid_t type,
                      const struct dense *elements, struct slab part)
{
    int64_t chunks = 1, most = 1;
    int longest = 0;
    for (int axis = 0; axis < part.rank && storage->chunk[axis]; axis++) {
        int64_t along = MAX(part.count[axis] / storage->chunk[axis], 1);
        chunks *= along;
        longest = along > most ? axis : longest;
        most = MAX(most, along);
    }
    if (chunks <= MAX_CHUNKS_AT_ONCE)
        return read_box(dataset, type, elements, &part);
    struct slab rest = slab_split(&part, longest, most / 2 * storage->chunk[longest]);
    return read_part(storage, dataset, type, elements, part) &&
           read_part(storage, dataset, type, elements, rest);
}

struct error *storage_read(const struct storage *storage, hid_t type, const struct dense *elements)
{
    /* HDF5 leaves memory untouched for what was never written and has no fill value. */
    memset(elements->memory, 0, (size_t)slab_values(&elements->box) * H5Tget_size(type));
    if (storage->mappings)
        return virtual_read(storage, type, elements);
    HDF5_HANDLE dataset = H5I_INVALID_HID;
    TRY(storage_open(storage, &dataset));
    if (storage->cache_bytes) {
        hdf5_release(&storage->all->kept);
        H5Iinc_ref(dataset);
        storage->all->kept = dataset;
    }
    return read_part(storage, dataset, type, elements, elements->box)
               ? NULL
               : hdf5_unreadable(storage->place.file->path);
}
