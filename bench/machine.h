/* What the ranks have to run on. */
#pragma once

#include "bench/options.h"

/* The same on every rank. A device of the CPU back end is a rank with a fixed share of the cores,
 * so that twice the devices have twice the means. */
struct machine {
    enum backend backend; /* of the scaling experiments */
    enum mpi_path path;
    int ranks, per_node;
    int threads;         /* of one CPU device */
    int capacity[2];     /* by enum backend: the first ranks that need share no core, or no GPU */
    bool oversubscribed; /* some of the ranks share one all the same */
    int cpu_ranks, cpu_threads; /* how the CPU solver uses all the cores of the devices' nodes */
};

/* The ranks to start, for a process that is none yet. */
int machine_ranks_to_start(const struct bench_options *options);

/* Collective. */
void machine_survey(const struct ranks *ranks, const struct bench_options *options,
                    struct machine *machine);

/* The device counts, as a GArray of int: those requested, or else the powers of two below what
 * there is, and that. */
GArray *machine_counts(const struct machine *machine, const struct bench_options *options);
