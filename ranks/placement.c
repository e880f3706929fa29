#include "ranks/placement.h"

#include "cpu_ref/cpu_solver.h"
#include "gpu/tuning.h"

struct error *placement_open(struct ranks *ranks, MPI_Comm comm, const struct case_spec *spec,
                             const struct placement *placement, struct solver **solver)
{
    int size = comm_size(comm), threads = ranks_threads(ranks, size);
    if (placement->backend == BACKEND_GPU) {
        struct gpu_options gpu = placement->gpu;
        gpu.has_own_core = MIN(size, ranks->node.size) <= ranks->cores;
        TRY(tuning_choose(ranks->device, comm, spec, &placement->exchange.decomposition,
                          &gpu.kernel));
        return gpu_solver_open(spec, comm, &placement->exchange, &gpu, ranks->device, threads,
                               solver);
    }
    if (size == 1 && placement->exchange.work == WORK_ALL)
        return cpu_reference_open(spec, solver);
    return cpu_solver_open(spec, comm, &placement->exchange, threads, solver);
}

struct error *division_resolve(const struct division *division, const struct case_spec *spec,
                               int devices, int per_node, struct decomposition *decomposition)
{
    *decomposition = decomposition_of_parts(spec->cells, division->parts);
    if (division->kind == DIVIDE_MORTON) {
        TRY(decomposition_morton(spec->cells, devices, decomposition));
    } else if (division->kind != DIVIDE_GIVEN) {
        per_node = division->per_node ? MIN(division->per_node, devices) : per_node;
        if (devices % per_node)
            return error_input("%d devices do not fill nodes of %d", devices, per_node);
        *decomposition = decomposition_optimal(spec->cells, case_radius(spec), devices, per_node);
    }
    TRY(decomposition_check(decomposition, case_radius(spec)));
    if (division->mapping == MAPPING_MORTON && (devices & (devices - 1)))
        return error_input("the Morton mapping needs a power of two, not %d devices", devices);
    if (division->mapping >= 0)
        decomposition->mapping = division->mapping;
    return NULL;
}

enum mpi_path mpi_path_resolve(enum mpi_wish wish, const struct ranks *ranks)
{
    bool aware = wish == MPI_WISH_AUTO ? ranks->send_from_devices : wish == MPI_WISH_AWARE;
    return aware ? MPI_PATH_AWARE : MPI_PATH_STAGED;
}
