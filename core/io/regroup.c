#include "core/io/regroup.h"

#include "core/mesh/collective.h"

/* Layers in z, cut along y as well if there are more ranks than planes. */
static struct box rows_of(int rank, int ranks, struct int3 cells)
{
    int64_t layers = MIN(ranks, cells.z), strips = ranks / layers;
    int64_t z = rank / strips, y = rank % strips;
    if (z >= layers)
        return (struct box){0};
    return (struct box){
        {0, (int)(cells.y * y / strips), (int)(cells.z * z / layers)},
        {cells.x, (int)(cells.y * (y + 1) / strips), (int)(cells.z * (z + 1) / layers)}};
}

/* Entry `index` becomes the cells of `held` that are also in `other`. */
static void describe(struct regroup *regroup, int index, struct box held, struct box other,
                     MPI_Datatype real)
{
    struct box shared = box_intersect(held, other);
    regroup->counts[index] = !box_is_empty(shared);
    regroup->types[index] = real;
    if (box_is_empty(shared))
        return;
    struct int3 whole = box_size(held), part = box_size(shared),
                start = int3_sub(shared.low, held.low);
    MPI_Type_create_subarray(3, (int[]){INT3_PARTS(whole)}, (int[]){INT3_PARTS(part)},
                             (int[]){INT3_PARTS(start)}, MPI_ORDER_FORTRAN, real,
                             &regroup->types[index]);
    MPI_Type_commit(&regroup->types[index]);
}

struct regroup regroup_create(MPI_Comm comm, struct int3 cells, const struct state *own)
{
    struct regroup regroup = {.comm = comm, .box = own->box};
    if (comm == MPI_COMM_NULL)
        return regroup;
    int ranks = comm_size(comm);
    g_autofree struct box *boxes = g_new(struct box, ranks);
    MPI_Allgather(&own->box, sizeof *boxes, MPI_BYTE, boxes, sizeof *boxes, MPI_BYTE, comm);
    bool whole_rows = true;
    for (int rank = 0; rank < ranks; rank++)
        whole_rows &= box_size(boxes[rank]).x == cells.x;
    if (whole_rows)
        return regroup;

    regroup.ranks = ranks;
    regroup.box = rows_of(comm_rank(comm), ranks, cells);
    regroup.counts = g_new(int, 2 * ranks);
    regroup.types = g_new(MPI_Datatype, 2 * ranks);
    regroup.values = g_malloc_n(MAX(box_cells(regroup.box), 1), precision_bytes(own->precision));
    MPI_Datatype real = own->precision == PRECISION_DOUBLE ? MPI_DOUBLE : MPI_FLOAT;
    for (int rank = 0; rank < ranks; rank++) {
        describe(&regroup, rank, own->box, rows_of(rank, ranks, cells), real);
        describe(&regroup, ranks + rank, regroup.box, boxes[rank], real);
    }
    return regroup;
}

const void *regroup_field(struct regroup *regroup, const struct state *own, enum field field)
{
    const void *values = state_address(own, field, own->box.low);
    int ranks = regroup->ranks;
    if (ranks == 0)
        return values;
    g_autofree int *no_offsets = g_new0(int, ranks);
    MPI_Request request;
    MPI_Ialltoallw(values, regroup->counts, no_offsets, regroup->types, regroup->values,
                   regroup->counts + ranks, no_offsets, regroup->types + ranks, regroup->comm,
                   &request);
    wait_request(&request);
    return regroup->values;
}

void regroup_free(struct regroup *regroup)
{
    for (int i = 0; i < 2 * regroup->ranks; i++) {
        if (regroup->counts[i] > 0)
            MPI_Type_free(&regroup->types[i]);
    }
    g_free(regroup->counts);
    g_free(regroup->types);
    g_free(regroup->values);
}
