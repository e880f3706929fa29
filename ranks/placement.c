#include "ranks/placement.h"

#include <string.h>

#include "core/case/parse.h"
#include "cpu_ref/cpu_solver.h"
#include "gpu/tuning.h"

enum { MAX_PARTS = 1024 };

struct error *placement_open(struct ranks *ranks, MPI_Comm comm, const struct case_spec *spec,
                             const struct placement *placement, struct solver **solver)
{
    int size = comm_size(comm), threads = ranks_threads(ranks, size);
    if (placement->backend == BACKEND_GPU) {
        struct gpu_options gpu = placement->gpu;
        TRY(tuning_choose(ranks->device, comm, spec, &placement->exchange.decomposition,
                          &gpu.kernel));
        return gpu_solver_open(spec, comm, &placement->exchange, &gpu, ranks->device, threads,
                               solver);
    }
    if (size == 1 && placement->exchange.work == WORK_ALL)
        return cpu_reference_open(spec, solver);
    return cpu_solver_open(spec, comm, &placement->exchange, threads, solver);
}

struct error *division_read(const struct arguments *arguments, struct division *division)
{
    *division = (struct division){.mapping = -1};
    TRY(arguments_choice(arguments, "mapping", &division->mapping));
    TRY(arguments_int(arguments, "per-node", 1, MAX_PARTS, &division->per_node));
    const char *text = arguments_text(arguments, "decomp");
    static const char *const KINDS[] = {"auto", "all", "morton"};
    for (size_t kind = 0; kind < G_N_ELEMENTS(KINDS); kind++) {
        division->kind = kind;
        if (!text || g_ascii_strcasecmp(text, KINDS[kind]) == 0)
            return NULL;
    }
    division->kind = DIVIDE_GIVEN;
    /* A lone number could mean the devices in all or along each axis. */
    SCOPED(error_clear) struct error *unreadable = parse_int3(text, 1, MAX_PARTS, &division->parts);
    if (unreadable || text[strspn(text, "0123456789")] == '\0')
        return error_input("--decomp %s: expected auto, all, morton, or the devices along x, y and "
                           "z, such as 2x2x4",
                           text);
    return NULL;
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

struct error *executor_read(const struct arguments *arguments, enum executor *executor)
{
    int choice = EXECUTOR_AUTO;
    TRY(arguments_choice(arguments, "executor", &choice));
    bool required = arguments_has(arguments, "require-gpu");
    if (required && choice == EXECUTOR_EMULATED)
        return error_input("--require-gpu contradicts --executor emulated; keep one");
    *executor = required ? EXECUTOR_HARDWARE : (enum executor)choice;
    return NULL;
}

enum mpi_path mpi_path_resolve(enum mpi_wish wish, const struct device *device)
{
    bool aware = wish == MPI_WISH_AUTO ? !device_is_emulated(device) && mpi_is_cuda_aware()
                                       : wish == MPI_WISH_AWARE;
    return aware ? MPI_PATH_AWARE : MPI_PATH_STAGED;
}
