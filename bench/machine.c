#include "bench/machine.h"

#include <omp.h>
#include <string.h>

#include "core/base/cores.h"

enum { QUICK_CPU_RANKS = 4, PAPER_DEVICES = 64 };

/* The largest requested count up to `limit`, or 1. */
static int largest_count(const GArray *counts, int limit)
{
    int largest = 1;
    for (unsigned i = 0; i < counts->len && g_array_index(counts, int, i) <= limit; i++)
        largest = g_array_index(counts, int, i);
    return largest;
}

static int count_gpus(const struct bench_options *options)
{
    if (options->cpu_only || options->executor == EXECUTOR_EMULATED)
        return 0;
    SCOPED(device_close) struct device *device = NULL;
    SCOPED(error_clear) struct error *absent = device_find(EXECUTOR_HARDWARE, 0, &device);
    return absent ? 0 : device->visible;
}

/* One that divides the cores, so that none is left over. */
static int default_cpu_ranks(int cores, bool full)
{
    int threads = g_getenv("OMP_NUM_THREADS") ? omp_get_max_threads() : 1;
    int ranks = CLAMP(cores / threads, 1, full ? PAPER_DEVICES : QUICK_CPU_RANKS);
    while (cores / threads % ranks)
        ranks--;
    return ranks;
}

int machine_ranks_to_start(const struct bench_options *options)
{
    const GArray *counts = options->counts;
    if (options->oversubscribe && counts->len)
        return largest_count(counts, INT_MAX);
    int gpus = count_gpus(options), cores = cores_count();
    if (counts->len)
        return largest_count(counts, gpus ? gpus : cores);
    return gpus ? gpus : default_cpu_ranks(cores, options->full);
}

static int least(const struct ranks *ranks, int value)
{
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, ranks->world);
    return value;
}

static bool is_first_on_its_gpu(MPI_Comm node, const struct device *device)
{
    int length = sizeof device->pci_bus_id;
    g_autofree char *addresses = g_malloc_n(comm_size(node), length);
    MPI_Allgather(device->pci_bus_id, length, MPI_CHAR, addresses, length, MPI_CHAR, node);
    for (int lower = 0; lower < comm_rank(node); lower++) {
        if (strcmp(addresses + (size_t)lower * length, device->pci_bus_id) == 0)
            return false;
    }
    return true;
}

static void find_capacity(const struct ranks *ranks, struct machine *machine)
{
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(ranks->world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    bool has_cores = (ranks->node.rank + 1) * machine->threads <= ranks->cores;
    bool has_gpu = ranks->device && machine->backend == BACKEND_GPU &&
                   is_first_on_its_gpu(node, ranks->device);
    MPI_Comm_free(&node);
    machine->capacity[BACKEND_CPU] = least(ranks, has_cores ? ranks->size : ranks->rank);
    machine->capacity[BACKEND_GPU] = least(ranks, has_gpu ? ranks->size : ranks->rank);
}

/* One rank with all the threads needs no halos, so it is the CPU's best where it can have them. */
static void find_whole_cpu(const struct ranks *ranks, int devices, struct machine *machine)
{
    int alone = ranks_threads(ranks, 1);
    bool suffices = devices <= ranks->node.size && (alone >= devices * machine->threads ||
                                                    machine->capacity[BACKEND_CPU] < devices);
    machine->cpu_ranks = suffices ? 1 : devices;
    machine->cpu_threads = suffices ? alone : machine->threads;
}

void machine_survey(const struct ranks *ranks, const struct bench_options *options,
                    struct machine *machine)
{
    bool has_gpu = ranks->device && !device_is_emulated(ranks->device);
    const GArray *counts = options->counts;
    int devices = counts->len ? largest_count(counts, ranks->size) : ranks->size;
    *machine = (struct machine){
        .backend = has_gpu ? BACKEND_GPU : BACKEND_CPU,
        .path = has_gpu ? mpi_path_resolve(options->mpi, ranks) : MPI_PATH_STAGED,
        .ranks = ranks->size,
        .per_node = ranks->node.size,
        .threads = least(ranks, ranks_threads(ranks, devices)),
    };
    find_capacity(ranks, machine);
    machine->oversubscribed =
        options->oversubscribe && ranks->size > machine->capacity[machine->backend];
    find_whole_cpu(ranks, devices, machine);
    MPI_Bcast(machine, sizeof *machine, MPI_BYTE, 0, ranks->world);
}

GArray *machine_counts(const struct machine *machine, const struct bench_options *options)
{
    if (options->counts->len)
        return g_array_ref(options->counts);
    GArray *counts = g_array_new(false, false, sizeof(int));
    for (int count = 1; count < machine->ranks; count *= 2)
        g_array_append_val(counts, count);
    return g_array_append_vals(counts, &machine->ranks, 1);
}
