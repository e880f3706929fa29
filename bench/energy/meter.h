/* The energy that some work takes on the GPUs, or on the processors, of a group of ranks.
 *
 * A GPU or socket counts once however many ranks share it, and counts whole, with whatever else
 * runs on it. Counters and estimates are never mixed: if one counter fails, all is estimated. */
#pragma once

#include <mpi.h>

#include "core/base/error.h"

/* A zero or NULL takes the default. */
struct energy_request {
    /* This rank's GPU, such as "0000:3b:00.0". By default the processors are metered instead. An
     * emulated device has no energy of its own. */
    const char *pci_bus_id;
    /* Of one GPU or socket, for the estimate. By default there is no estimate. */
    double tdp_watts;
    /* The least time to measure for. NVML's counter may be 0.1 s stale, which is 5 % of the
     * default, 2 s. */
    double seconds;
    const char *sysfs;        /* "/sys" */
    const char *nvml_library; /* NVML_LIBRARY */
};

enum energy_source {
    ENERGY_UNKNOWN, /* no counter and no TDP */
    ENERGY_NVML,
    ENERGY_RAPL,
    ENERGY_ESTIMATE, /* TDP × GPUs or sockets × time; must be shown as an estimate */
};

/* The same on every rank. */
struct energy_reading {
    enum energy_source source;
    double joules; /* of all calls and all ranks; NaN if unknown */
    double seconds;
    long calls;       /* of the work */
    int units;        /* GPUs or sockets */
    char reason[256]; /* why no counter was used; empty if one was */
};

/* "unknown", "nvml", "rapl" or "estimate". */
const char *energy_source_name(enum energy_source source);

/* Returns when the device has finished, and has the same outcome on every rank. */
typedef struct error *energy_work(void *context);

/* Calls `work`, as often on every rank, until the window is long enough for the counters; only once
 * if there are none. Fails only if `work` does. Collective over `ranks`, which may be
 * MPI_COMM_NULL in a process without MPI. */
MUST_USE struct error *energy_measure(MPI_Comm ranks, const struct energy_request *request,
                                      energy_work *work, void *context,
                                      struct energy_reading *reading);
