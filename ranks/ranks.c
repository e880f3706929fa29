#include "ranks/ranks.h"

#include <omp.h>

#include "core/base/cores.h"

static void survey_cores(MPI_Comm node, struct ranks *ranks)
{
    /* What the ranks may use, and where OpenMP has put their first threads. */
    cpu_set_t sets[2] = {cores_allowed()};
    sched_getaffinity(0, sizeof sets[1], &sets[1]);
    MPI_Allreduce(MPI_IN_PLACE, sets, sizeof sets, MPI_BYTE, MPI_BOR, node);
    int first_places = CPU_COUNT(&sets[1]);
    ranks->are_bound_alike = first_places < MIN(ranks->node.size, CPU_COUNT(&sets[0]));
    ranks->cores = cores_within_quota(&sets[ranks->are_bound_alike]);
}

static struct error *survey_devices(MPI_Comm node, struct ranks *ranks)
{
    unsigned first_view = ranks->device->view;
    MPI_Bcast(&first_view, 1, MPI_UNSIGNED, 0, node);
    int counts[2] = {device_is_emulated(ranks->device), ranks->device->view != first_view};
    MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_INT, MPI_SUM, ranks->world);
    ranks->share_gpus = counts[1] == 0;
    if (counts[0] == 0 || counts[0] == ranks->size)
        return NULL;
    return error_environment("%d of %d ranks find no GPU; mend that, or use --executor emulated",
                             counts[0], ranks->size);
}

struct error *ranks_survey(MPI_Comm world, struct device *device, struct ranks *ranks)
{
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    *ranks = (struct ranks){
        .world = world,
        .rank = comm_rank(world),
        .size = comm_size(world),
        .node = {comm_rank(node), comm_size(node)},
        .device = device,
    };
    survey_cores(node, ranks);
    struct error *error = device ? survey_devices(node, ranks) : NULL;
    MPI_Comm_free(&node);
    return error;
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
