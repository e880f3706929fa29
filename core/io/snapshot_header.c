/* All of a snapshot but its values: written and read. */
#include "core/io/snapshot_format.h"

#include <math.h>
#include <string.h>

#include "core/base/version.h"
#include "core/io/hdf5_reader.h"

#define FORMAT_NAME "lockstep snapshot"

/* The start of the file, which holds all of HDF5's own structures, even with the longest case. */
enum { METADATA_BYTES = 1 << 14 };

static void *lend_image(void *previous, size_t bytes, H5FD_file_image_op_t operation, void *image)
{
    (void)previous;
    (void)operation;
    return bytes <= METADATA_BYTES ? image : NULL;
}

static herr_t keep_image(void *lent, H5FD_file_image_op_t operation, void *image)
{
    (void)lent;
    (void)operation;
    (void)image;
    return 0;
}

static void *share_pointer(void *image)
{
    return image;
}

static herr_t keep_pointer(void *image)
{
    (void)image;
    return 0;
}

/* A file in memory, of which only the part that is written, the metadata, takes room: `image`. */
static hid_t create_in(char image[METADATA_BYTES])
{
    H5FD_file_image_callbacks_t callbacks = {
        .image_realloc = lend_image,
        .image_free = keep_image,
        .udata_copy = share_pointer,
        .udata_free = keep_pointer,
        .udata = image,
    };
    HDF5_HANDLE access = hdf5_access();
    H5Pset_fapl_core(access, METADATA_BYTES, false);
    H5Pset_file_image_callbacks(access, &callbacks);
    H5Pset_meta_block_size(access, METADATA_BYTES);
    H5Pset_small_data_block_size(access, 0);
    /* From 1.8 on, HDF5 keeps checksums of its own structures, attributes included. */
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    HDF5_HANDLE creation = H5Pcreate(H5P_FILE_CREATE);
    H5Pset_obj_track_times(creation, false);
    /* It would first load a file of this name, if there could be one. */
    return H5Fcreate("/dev/null/image", H5F_ACC_TRUNC, creation, access);
}

static bool add_dataset(hid_t file, const char *name, hid_t type, int rank, const hsize_t *shape,
                        int64_t *offset)
{
    HDF5_HANDLE creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    H5Pset_obj_track_times(creation, false);
    HDF5_HANDLE space = H5Screate_simple(rank, shape, NULL);
    HDF5_HANDLE dataset = H5Dcreate2(file, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT);
    *offset = dataset < 0 ? -1 : (int64_t)H5Dget_offset(dataset);
    return *offset >= METADATA_BYTES;
}

static bool add_content(hid_t file, const struct snapshot_header *header,
                        struct snapshot_offsets *offsets)
{
    struct int3 cells = header->spec.cells, tiles = snapshot_tiles(box_of_size(cells)).high;
    g_autofree char *text = case_format(&header->spec);
    bool done = hdf5_write_text(file, "format", FORMAT_NAME) &&
                hdf5_write_number(file, "version", H5T_NATIVE_INT, &(int){SNAPSHOT_VERSION}) &&
                hdf5_write_text(file, "case", text) &&
                hdf5_write_number(file, "step", H5T_NATIVE_INT64, &header->step) &&
                hdf5_write_number(file, "time", H5T_NATIVE_DOUBLE, &header->time) &&
                (!*header->first_row || hdf5_write_text(file, "first_row", header->first_row));
    for (enum field field = 0; done && field < FIELD_COUNT; field++)
        done = add_dataset(file, field_name(field), hdf5_real_type(header->spec.precision), 3,
                           (hsize_t[]){cells.z, cells.y, cells.x}, &offsets->fields[field]);
    return done &&
           add_dataset(file, SNAPSHOT_CHECKSUMS, H5T_NATIVE_UINT64, 4,
                       (hsize_t[]){FIELD_COUNT, tiles.z, tiles.y, tiles.x}, &offsets->checksums);
}

static struct error *make_image(const struct snapshot_header *header, char image[METADATA_BYTES],
                                struct snapshot_offsets *offsets)
{
    hid_t file = create_in(image);
    bool filled = file >= 0 && add_content(file, header, offsets);
    g_autofree char *cause = hdf5_cause();
    if (H5Fclose(file) < 0 || !filled)
        return error_environment("HDF5 cannot lay it out: %s", cause);
    return NULL;
}

struct error *snapshot_lay_out(const char *path, const struct snapshot_header *header,
                               struct staged_file *file, struct snapshot_offsets *offsets)
{
    char image[METADATA_BYTES] = {0};
    TRY(error_at(make_image(header, image, offsets), "cannot write %s", path));
    int64_t sums = FIELD_COUNT * box_cells(snapshot_tiles(box_of_size(header->spec.cells)));
    TRY(staged_file_create(path, offsets->checksums + sums * (int64_t)sizeof(uint64_t), file));
    return staged_file_write(file, 0, image, sizeof image);
}

struct error *snapshot_recognise(const char *path, hid_t file, bool *is_snapshot)
{
    htri_t named = H5Aexists(file, "format");
    if (named < 0)
        return hdf5_unreadable(path);
    g_autofree char *format = named ? hdf5_read_text(file, "format") : NULL;
    *is_snapshot = g_strcmp0(format, FORMAT_NAME) == 0;
    int version = 0;
    if (*is_snapshot &&
        (!hdf5_read_number(file, "version", H5T_NATIVE_INT, &version) || version < 1))
        return hdf5_unreadable(path);
    if (version > SNAPSHOT_VERSION)
        return error_input("%s: a snapshot of format version %d, and Lockstep " LOCKSTEP_VERSION
                           " reads up to version %d; use a newer Lockstep",
                           path, version, SNAPSHOT_VERSION);
    return NULL;
}

struct error *snapshot_read_header(const char *path, const char *const *overrides,
                                   struct snapshot_header *header)
{
    SCOPED(input_close) struct input input = {0};
    HDF5_HANDLE file = H5I_INVALID_HID;
    bool is_snapshot = false;
    TRY(input_open(path, &input));
    if (hdf5_recognises(&input)) {
        TRY(hdf5_open_file(path, &file));
        TRY(snapshot_recognise(path, file, &is_snapshot));
    }
    if (!is_snapshot)
        return error_input(
            "%s: corrupt, or not one of Lockstep's .h5 snapshots, which alone keep the "
            "case, step and time; start from other states with [initial] file",
            path);
    g_autofree char *text = hdf5_read_text(file, "case");
    if (!text || !hdf5_read_number(file, "step", H5T_NATIVE_INT64, &header->step) ||
        !hdf5_read_number(file, "time", H5T_NATIVE_DOUBLE, &header->time))
        return hdf5_unreadable(path);
    if (header->step < 0 || !isfinite(header->time))
        return error_input("%s: corrupt: no run reaches step %" G_GINT64_FORMAT " at time %g", path,
                           header->step, header->time);
    g_autofree char *row =
        H5Aexists(file, "first_row") > 0 ? hdf5_read_text(file, "first_row") : NULL;
    g_strlcpy(header->first_row, row ? row : "", sizeof header->first_row);
    return case_parse(path, text, strlen(text), overrides, &header->spec);
}
