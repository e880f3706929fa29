#include "ranks/ranks.h"

#include <omp.h>
#include <unistd.h>

struct ranks ranks_survey(MPI_Comm world)
{
    struct ranks ranks = {
        .world = world,
        .rank = comm_rank(world),
        .size = comm_size(world),
        .node = comm_node_place(world),
        .cores = (int)sysconf(_SC_NPROCESSORS_ONLN),
    };
    return ranks;
}

struct error *ranks_open_devices(struct ranks *ranks, enum executor executor)
{
    TRY(error_agree(ranks->world, device_open(executor, ranks->node.rank, &ranks->device)));
    int emulated = device_is_emulated(ranks->device);
    MPI_Allreduce(MPI_IN_PLACE, &emulated, 1, MPI_INT, MPI_SUM, ranks->world);
    if (emulated != 0 && emulated != ranks->size)
        return error_environment(
            "%d of %d ranks find no GPU; mend that, or use --executor emulated", emulated,
            ranks->size);
    return NULL;
}

int ranks_threads(const struct ranks *ranks, int active)
{
    int mine = omp_get_max_threads();
    if (g_getenv("OMP_NUM_THREADS"))
        return mine;
    /* A rank that is bound to some cores has them to itself; unbound ones share what they see. */
    int sharing = MIN(active, ranks->node.size);
    return CLAMP(ranks->cores / sharing, 1, mine);
}

int ranks_per_node(const struct ranks *ranks, int active)
{
    return active > ranks->node.size && active % ranks->node.size == 0 ? ranks->node.size : 1;
}
