#include "core/io/snapshot.h"

#include <string.h>

#include "core/io/npy.h"
#include "core/io/regroup.h"
#include "core/io/shared_file.h"
#include "core/io/snapshot_format.h"
#include "core/io/xdmf.h"
#include "core/mesh/collective.h"

struct writer {
    MPI_Comm comm;
    int rank;
    const char *path;
    bool hdf5;
    struct snapshot_header header;
    struct staged_file file, xdmf;
    struct shared_file shared;
    struct snapshot_offsets offsets;
};

static void writer_close(struct writer *writer)
{
    staged_file_close(&writer->file);
    staged_file_close(&writer->xdmf);
}

static bool has_ending(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');
    return dot && g_ascii_strcasecmp(dot, ending) == 0;
}

bool snapshot_can_restart(const char *path)
{
    return has_ending(path, ".h5") || has_ending(path, ".hdf5");
}

struct error *snapshot_check_path(const char *path)
{
    if (has_ending(path, ".npy"))
        return staged_file_check(path);
    if (!snapshot_can_restart(path))
        return error_input("%s: the ending picks the format; use .h5 for a snapshot that a run can "
                           "restart from, or .npy for the values alone",
                           path);
    TRY(staged_file_check(path));
    g_autofree char *xdmf = xdmf_path(path);
    return staged_file_check(xdmf);
}

static struct error *agree(const struct writer *writer, struct error *error)
{
    return writer->comm == MPI_COMM_NULL ? error : error_agree(writer->comm, error);
}

static struct error *lay_out_npy(struct writer *writer)
{
    const struct case_spec *spec = &writer->header.spec;
    g_autoptr(GBytes) header = npy_header(spec->cells, spec->precision);
    int64_t start = (int64_t)g_bytes_get_size(header);
    int64_t field_bytes = int3_product(spec->cells) * (int64_t)precision_bytes(spec->precision);
    for (enum field field = 0; field < FIELD_COUNT; field++)
        writer->offsets.fields[field] = start + field * field_bytes;
    TRY(staged_file_create(writer->path, start + FIELD_COUNT * field_bytes, &writer->file));
    return staged_file_write(&writer->file, 0, g_bytes_get_data(header, NULL), (size_t)start);
}

static struct error *lay_out(struct writer *writer)
{
    TRY(snapshot_check_path(writer->path));
    if (!writer->hdf5)
        return lay_out_npy(writer);
    TRY(snapshot_lay_out(writer->path, &writer->header, &writer->file, &writer->offsets));
    g_autofree char *path = xdmf_path(writer->path),
                    *text = xdmf_format(writer->path, &writer->header);
    TRY(staged_file_create(path, (int64_t)strlen(text), &writer->xdmf));
    return staged_file_write(&writer->xdmf, 0, text, strlen(text));
}

/* `rows` spans the grid along x. */
static struct error *write_rows(const struct writer *writer, enum field field, struct box rows,
                                const char *values)
{
    struct box grid = box_of_size(writer->header.spec.cells);
    int64_t size = (int64_t)precision_bytes(writer->header.spec.precision);
    struct int3 extent = box_size(rows);
    int planes = extent.y == grid.high.y ? extent.z : 1; /* that lie together in the file */
    int64_t bytes = size * extent.x * extent.y * planes;
    for (struct int3 cell = rows.low; cell.z < rows.high.z; cell.z += planes, values += bytes)
        TRY(shared_file_write(&writer->shared,
                              writer->offsets.fields[field] + size * box_index(grid, cell), values,
                              (size_t)bytes));
    return NULL;
}

/* A rank that cannot write still hands its values on, so that no other waits for ever. */
static struct error *write_values(struct writer *writer, const struct state *state)
{
    struct error *error = NULL;
    SCOPED(regroup_free)
    struct regroup rows = regroup_create(writer->comm, writer->header.spec.cells, state);
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        const void *values = regroup_field(&rows, state, field);
        if (!error)
            error = write_rows(writer, field, rows.box, values);
    }
    return error;
}

/* Every rank takes part in each sum, whether or not rank 0 could write the one before. */
static struct error *write_checksums(const struct writer *writer, const struct state *state)
{
    struct int3 cells = writer->header.spec.cells;
    struct box tiles = snapshot_tiles(box_of_size(cells));
    int64_t bytes = box_cells(tiles) * (int64_t)sizeof(uint64_t);
    struct error *error = NULL;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        g_autofree uint64_t *sums = g_malloc0((size_t)bytes);
        snapshot_add_checksums(cells, state->box, state->precision,
                               state_address(state, field, state->box.low), tiles, sums);
        if (writer->comm != MPI_COMM_NULL)
            MPI_Reduce(writer->rank == 0 ? MPI_IN_PLACE : sums, sums, (int)box_cells(tiles),
                       MPI_UINT64_T, MPI_SUM, 0, writer->comm);
        if (writer->rank == 0 && !error)
            error = shared_file_write(&writer->shared, writer->offsets.checksums + field * bytes,
                                      sums, (size_t)bytes);
    }
    return error;
}

/* The snapshot goes last, so that any failure leaves the previous one in place. */
static struct error *commit(struct writer *writer)
{
    if (writer->hdf5) {
        xdmf_link_snapshot(writer->path);
        TRY(staged_file_commit(&writer->xdmf));
    }
    return staged_file_commit(&writer->file);
}

struct error *snapshot_write(MPI_Comm comm, const char *path, const struct snapshot_header *header,
                             const struct state *own_box)
{
    g_assert(own_box->precision == header->spec.precision);
    SCOPED(writer_close)
    struct writer writer = {
        .comm = comm, .path = path, .hdf5 = snapshot_can_restart(path), .header = *header};
    if (comm != MPI_COMM_NULL)
        writer.rank = comm_rank(comm);

    TRY(agree(&writer, writer.rank == 0 ? lay_out(&writer) : NULL));
    if (comm != MPI_COMM_NULL)
        MPI_Bcast(&writer.offsets, sizeof writer.offsets, MPI_BYTE, 0, comm);
    TRY(shared_file_open(comm, path, &writer.file, &writer.shared));
    struct error *error = agree(&writer, write_values(&writer, own_box));
    if (!error && writer.hdf5)
        error = write_checksums(&writer, own_box);
    TRY(shared_file_close(&writer.shared, error));
    return agree(&writer, writer.rank == 0 ? commit(&writer) : NULL);
}
