/* energy_tool SYSFS NVML TDP SECONDS [PCI_BUS_ID of each rank]...
 * Meters work, and prints the reading as JSON. Each call of the work prints "work" and lasts until
 * a line or the end of standard input. */
#include <stdlib.h>

#include "bench/energy/meter.h"
#include "cli/base/output.h"
#include "core/base/clock.h"

static struct error *work(void *rank)
{
    char line[16] = "";
    if (*(int *)rank == 0 && !feof(stdin)) {
        puts("work");
        fflush(stdout);
        if (fgets(line, sizeof line, stdin) && g_str_has_prefix(line, "fail"))
            return error_environment("the work failed");
    }
    g_usleep(1000);
    return NULL;
}

int main(int argc, char **argv)
{
    MPI_Comm ranks = MPI_COMM_NULL;
    int rank = 0;
    if (getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMI_SIZE")) {
        MPI_Init(NULL, NULL);
        ranks = MPI_COMM_WORLD;
        MPI_Comm_rank(ranks, &rank);
    }
    struct energy_request request = {
        .sysfs = argv[1],
        .nvml_library = argv[2],
        .tdp_watts = g_ascii_strtod(argv[3], NULL),
        .seconds = g_ascii_strtod(argv[4], NULL),
        .pci_bus_id = argc > 5 ? argv[5 + rank] : NULL,
    };
    struct energy_reading reading;
    double start = clock_seconds();
    SCOPED(error_clear)
    struct error *error = energy_measure(ranks, &request, work, &rank, &reading);
    if (!error && rank == 0) {
        json_t *result =
            json_pack("{ss so sf sf sI si ss}", "source", energy_source_name(reading.source),
                      "joules", output_number(reading.joules), "seconds", reading.seconds,
                      "outer_seconds", clock_seconds() - start, "calls", (json_int_t)reading.calls,
                      "units", reading.units, "reason", reading.reason);
        json_dumpf(result, stdout, 0);
        json_decref(result);
    }
    if (ranks != MPI_COMM_NULL)
        MPI_Finalize();
    return error ? (int)error->status : STATUS_PASS;
}
