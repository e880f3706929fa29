#include <signal.h>

#include "cli/base/placement_options.h"
#include "cli/launch/start.h"
#include "cli/launch/stop.h"
#include "cli/run/report.h"

static struct error *run_on_rank(struct ranks *ranks, const struct arguments *arguments,
                                 void *request)
{
    SCOPED(run_free) struct run run = {.request = request, .ranks = ranks};
    TRY(run_carry_out(&run));
    return ranks->rank == 0 ? run_report(&run, arguments) : NULL;
}

static struct error *run_command(const struct arguments *arguments)
{
    SCOPED(run_request_free) struct run_request request = {0};
    TRY(run_request_read(arguments, &request));
    stop_catch_signals();
    /* A series that outgrows the limit on file sizes is to fail with a message. */
    signal(SIGXFSZ, SIG_IGN);
    return start_ranks(arguments, (struct rank_job){
                                      .count = MAX(request.devices, 1),
                                      .needs_devices = request.backend == BACKEND_GPU,
                                      .executor = request.executor,
                                      .tries_device_pointers = request.mpi == MPI_WISH_AUTO,
                                      .body = run_on_rank,
                                      .context = &request,
                                  });
}

const struct command COMMAND_RUN = {
    .name = "run",
    .operands = "[CASE]",
    .max_operands = 1,
    .summary = "solve a case on GPUs or the CPU, with snapshots, restarts and a time series",
    .description = "Steps CASE until its step count or end time, and writes the final state. The "
                   "bits depend on neither back end, device count nor decomposition, and a restart "
                   "continues them exactly. SIGTERM, SIGUSR1 and Ctrl-C write a snapshot and exit "
                   "with status 3. A run that blows up names step, field and cell, and exits with "
                   "status 1.",
    .example = "lockstep run default --backend cpu --set scheme.steps=100 --out final.h5",
    .options =
        (const struct option_spec[]){
            {"out", "FILE",
             "the final state (required): .h5, which a run can restart from, or .npy",
             OPTION_OUTPUT | OPTION_STATE},
            {"restart", "FILE", "continue from this snapshot; without CASE, with its case",
             OPTION_INPUT | OPTION_STATE},
            {"series", "FILE", "write a CSV time series; - for standard output", OPTION_OUTPUT},
            {"series-every", "N", "steps between its rows (default 1)", OPTION_PLAIN},
            {"snapshot-every", "N", "steps between snapshots, each replacing the last",
             OPTION_PLAIN},
            {"keep-snapshots", NULL, "keep them all, with the step in their names", OPTION_PLAIN},
            OPTION_SET,
            {"backend", "cpu|gpu", "which solver runs (default gpu)", OPTION_PLAIN},
            {"devices", "N", "GPUs, or ranks of the CPU solver (default 1, or as mpirun says)",
             OPTION_PLAIN},
            {"decomp", "DECOMP", "auto, morton, or devices along x, y and z, as 2x2x4",
             OPTION_PLAIN},
            OPTION_MAPPING,
            OPTION_PER_NODE,
            OPTION_CORNERS,
            {"mpi", "auto|staged|aware", "how halos reach MPI from a GPU (default auto)",
             OPTION_PLAIN},
            OPTION_EXECUTOR,
            OPTION_REQUIRE_GPU,
            {0},
        },
    .run = run_command,
};
