#include "bench/energy/meter.h"

#include <limits.h>
#include <math.h>

#include "bench/energy/nvml.h"
#include "bench/energy/rapl.h"
#include "bench/energy/sampler.h"
#include "core/base/clock.h"
#include "core/mesh/collective.h"

static const double DEFAULT_SECONDS = 2;
/* By default every 0.25 s, where RAPL wraps after minutes at the soonest. */
static const double SAMPLES_PER_WINDOW = 8;

const char *energy_source_name(enum energy_source source)
{
    static const char *const NAMES[] = {
        [ENERGY_UNKNOWN] = "unknown",
        [ENERGY_NVML] = "nvml",
        [ENERGY_RAPL] = "rapl",
        [ENERGY_ESTIMATE] = "estimate",
    };
    return NAMES[source];
}

static double combine(MPI_Comm ranks, MPI_Op operation, double value)
{
    if (ranks != MPI_COMM_NULL)
        MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, ranks);
    return value;
}

/* Whether `error`, which is freed, is NULL on every rank. If not, all learn the first reason. */
static bool all_succeeded(MPI_Comm ranks, struct error *error, struct energy_reading *reading)
{
    int rank = ranks == MPI_COMM_NULL ? 0 : comm_rank(ranks);
    int first = (int)combine(ranks, MPI_MIN, error ? rank : INT_MAX);
    if (error)
        g_strlcpy(reading->reason, error->message, sizeof reading->reason);
    error_free(error);
    if (first != INT_MAX && ranks != MPI_COMM_NULL)
        MPI_Bcast(reading->reason, sizeof reading->reason, MPI_CHAR, first, ranks);
    return first == INT_MAX;
}

/* A PCI address as one number, the same for CUDA's spelling and NVML's. */
static int64_t gpu_number(const char *pci_bus_id)
{
    g_auto(GStrv) parts = g_strsplit_set(pci_bus_id, ":.", 4);
    int64_t number = 0;
    for (char **part = parts; *part; part++)
        number = number * 256 + (uint32_t)g_ascii_strtoull(*part, NULL, 16);
    return number;
}

/* The GPU or the sockets that this rank uses, as a GArray of int64_t. */
static GArray *units_in_use(const struct energy_request *request)
{
    GArray *units = g_array_new(false, false, sizeof(int64_t));
    if (request->pci_bus_id)
        return g_array_append_vals(units, &(int64_t){gpu_number(request->pci_bus_id)}, 1);
    g_autoptr(GArray) sockets = rapl_sockets_in_use(request->sysfs);
    for (unsigned i = 0; i < sockets->len; i++)
        g_array_append_vals(units, &(int64_t){g_array_index(sockets, int, i)}, 1);
    return units;
}

/* Removes from `units` those that a lower rank of the same machine has too. */
static void leave_shared_units(MPI_Comm ranks, GArray *units)
{
    MPI_Comm machine;
    MPI_Comm_split_type(ranks, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    int rank = comm_rank(machine), most = (int)combine(machine, MPI_MAX, units->len);
    g_autofree int64_t *table = g_new(int64_t, (size_t)comm_size(machine) * most);
    for (int i = 0; i < most; i++)
        table[rank * most + i] = i < (int)units->len ? g_array_index(units, int64_t, i) : -1;
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, table, most, MPI_INT64_T, machine);
    MPI_Comm_free(&machine);
    for (int lower = 0; lower < rank * most; lower++) {
        for (unsigned i = units->len; i-- > 0;) {
            if (g_array_index(units, int64_t, i) == table[lower])
                g_array_remove_index(units, i);
        }
    }
}

static struct error *add_counters(const struct energy_request *request, const GArray *units,
                                  GArray *counters)
{
    for (unsigned i = 0; i < units->len; i++) {
        if (request->pci_bus_id)
            TRY(nvml_add_counter(request->nvml_library, request->pci_bus_id, counters));
        else
            TRY(rapl_add_counters(request->sysfs, (int)g_array_index(units, int64_t, i), counters));
    }
    return NULL;
}

static struct error *repeat_work(MPI_Comm ranks, double seconds, energy_work *work, void *context,
                                 struct energy_reading *reading)
{
    /* No rank works before every counter has been reset. */
    if (ranks != MPI_COMM_NULL)
        MPI_Barrier(ranks);
    double start = clock_seconds();
    do {
        TRY(work(context));
        reading->calls++;
        reading->seconds = combine(ranks, MPI_MAX, clock_seconds() - start);
    } while (reading->seconds < seconds);
    return NULL;
}

static struct energy_request with_defaults(struct energy_request request)
{
    request.seconds = request.seconds > 0 ? request.seconds : DEFAULT_SECONDS;
    request.sysfs = request.sysfs ? request.sysfs : "/sys";
    request.nvml_library = request.nvml_library ? request.nvml_library : NVML_LIBRARY;
    return request;
}

struct error *energy_measure(MPI_Comm ranks, const struct energy_request *request,
                             energy_work *work, void *context, struct energy_reading *reading)
{
    struct energy_request full = with_defaults(*request);
    g_autoptr(GArray) units = units_in_use(&full);
    if (ranks != MPI_COMM_NULL)
        leave_shared_units(ranks, units);
    *reading = (struct energy_reading){
        .joules = NAN,
        .units = (int)combine(ranks, MPI_SUM, units->len),
    };

    g_autoptr(GArray) counters = energy_counters_new();
    if (all_succeeded(ranks, add_counters(&full, units, counters), reading)) {
        struct energy_sampler *sampler =
            energy_sampler_start(counters, full.seconds / SAMPLES_PER_WINDOW);
        struct error *failed_work = repeat_work(ranks, full.seconds, work, context, reading);
        double joules = 0;
        bool is_counted = all_succeeded(ranks, energy_sampler_stop(sampler, &joules), reading);
        TRY(failed_work);
        if (is_counted) {
            reading->source = full.pci_bus_id ? ENERGY_NVML : ENERGY_RAPL;
            reading->joules = combine(ranks, MPI_SUM, joules);
            return NULL;
        }
    } else {
        TRY(repeat_work(ranks, 0, work, context, reading));
    }
    if (full.tdp_watts > 0) {
        reading->source = ENERGY_ESTIMATE;
        reading->joules = full.tdp_watts * reading->units * reading->seconds;
    }
    return NULL;
}
