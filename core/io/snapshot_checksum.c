#include "core/io/snapshot_format.h"

#include <string.h>

#include "core/base/hash.h"
#include "core/io/hdf5_dataset.h"
#include "core/io/reader.h"

static struct int3 tile_of(struct int3 cell)
{
    return (struct int3){cell.x / SNAPSHOT_TILE, cell.y / SNAPSHOT_TILE, cell.z / SNAPSHOT_TILE};
}

struct box snapshot_tiles(struct box cells)
{
    return (struct box){tile_of(cells.low),
                        tile_of(int3_add(cells.high, int3_all(SNAPSHOT_TILE - 1)))};
}

static struct box cells_of(struct box tiles, struct int3 cells)
{
    struct int3 low = tiles.low, high = tiles.high;
    struct box whole = {{low.x * SNAPSHOT_TILE, low.y * SNAPSHOT_TILE, low.z * SNAPSHOT_TILE},
                        {high.x * SNAPSHOT_TILE, high.y * SNAPSHOT_TILE, high.z * SNAPSHOT_TILE}};
    return box_intersect(whole, box_of_size(cells));
}

static struct box row_starts(struct box box)
{
    return (struct box){box.low, int3_with(box.high, 0, MIN(box.low.x + 1, box.high.x))};
}

static uint64_t bits_at(const void *values, int64_t index, enum precision precision)
{
    uint64_t wide;
    uint32_t narrow;
    if (precision == PRECISION_DOUBLE) {
        memcpy(&wide, (const double *)values + index, sizeof wide);
        return wide;
    }
    memcpy(&narrow, (const float *)values + index, sizeof narrow);
    return narrow;
}

/* hash_sequence is one-to-one in its seed, so a change to any one value changes the sum. */
void snapshot_add_checksums(struct int3 cells, struct box box, enum precision precision,
                            const void *values, struct box tiles, uint64_t *sums)
{
    BOX_FOR_EACH (row, row_starts(box)) {
        int64_t own = box_index(box, row) - row.x,
                global = box_index(box_of_size(cells), row) - row.x;
        for (struct int3 cell = row; cell.x < box.high.x;) {
            int64_t tile = box_index(tiles, tile_of(cell));
            int end = MIN(box.high.x, (cell.x / SNAPSHOT_TILE + 1) * SNAPSHOT_TILE);
            uint64_t sum = 0;
            for (; cell.x < end; cell.x++)
                sum += hash_sequence(bits_at(values, own + cell.x, precision),
                                     (uint64_t)(global + cell.x));
            sums[tile] += sum;
        }
    }
}

static bool read_sums(hid_t file, enum field field, struct box tiles, uint64_t *sums)
{
    struct int3 size = box_size(tiles);
    hsize_t start[] = {field, tiles.low.z, tiles.low.y, tiles.low.x};
    hsize_t count[] = {1, size.z, size.y, size.x};
    HDF5_HANDLE to = H5Screate_simple(4, count, NULL);
    HDF5_HANDLE dataset = H5Dopen2(file, SNAPSHOT_CHECKSUMS, H5P_DEFAULT);
    HDF5_HANDLE from = H5Dget_space(dataset);
    return H5Sget_simple_extent_ndims(from) == 4 &&
           H5Sselect_hyperslab(from, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
           H5Dread(dataset, H5T_NATIVE_UINT64, to, from, H5P_DEFAULT, sums) >= 0;
}

static struct error *read_tiles(const char *path, hid_t file, const struct array *array,
                                struct box tiles, void *values)
{
    struct int3 cells = slab_box(&array->shape).high;
    struct box box = cells_of(tiles, cells);
    struct slab slab = slab_of_box(box);
    g_autofree uint64_t *stored = g_new(uint64_t, box_cells(tiles)),
                        *found = g_new0(uint64_t, box_cells(tiles));
    TRY(hdf5_dataset_read(path, array, &slab, values));
    if (!read_sums(file, reader_field_index(array->name), tiles, stored))
        return hdf5_unreadable(path);
    snapshot_add_checksums(cells, box, array->precision, values, tiles, found);
    for (int64_t i = 0; i < box_cells(tiles); i++) {
        if (found[i] == stored[i])
            continue;
        struct int3 tile = box_cell(tiles, i);
        struct box bad = cells_of(box_shift(box_of_size(int3_all(1)), tile), cells);
        return error_input(
            "%s: corrupt: %s fails its checksum in the %dx%dx%d cells from (%d, %d, %d); "
            "use another copy or, if you changed it on purpose, delete its dataset \"%s\"",
            path, array->name, INT3_PARTS(box_size(bad)), INT3_PARTS(bad.low), SNAPSHOT_CHECKSUMS);
    }
    return NULL;
}

struct error *snapshot_read_checked(const char *path, hid_t file, const struct array *array,
                                    const struct slab *slab, void *values)
{
    struct box wanted = slab_box(slab), tiles = snapshot_tiles(wanted);
    struct int3 cells = slab_box(&array->shape).high;
    if (box_cells(cells_of(tiles, cells)) == box_cells(wanted))
        return read_tiles(path, file, array, tiles, values);

    size_t size = precision_bytes(array->precision);
    BOX_FOR_EACH (first, row_starts(tiles)) {
        struct box row = {first, {tiles.high.x, first.y + 1, first.z + 1}};
        struct box held = cells_of(row, cells), shared = box_intersect(held, wanted);
        g_autofree char *buffer = g_malloc_n(box_cells(held), size);
        TRY(read_tiles(path, file, array, row, buffer));
        BOX_FOR_EACH (cell, row_starts(shared))
            memcpy((char *)values + box_index(wanted, cell) * size,
                   buffer + box_index(held, cell) * size, box_size(shared).x * size);
    }
    return NULL;
}
