#include "cli/base/output.h"
#include "cli/doctor/examine.h"
#include "cli/launch/launcher.h"
#include "cli/launch/start.h"

static struct error *examine(const struct arguments *arguments, const struct ranks *ranks,
                             struct error *launch_failure)
{
    SCOPED(findings_free) struct findings findings = findings_create();
    examine_devices(&findings);
    examine_mpi(&findings, ranks, launch_failure);
    examine_host(&findings);
    findings_print(&findings, output_stream(arguments));
    json_auto_t *result = findings_json(&findings);
    TRY(output_json(arguments, result));
    return findings.worst == HEALTH_BROKEN ? error_silent(STATUS_ENVIRONMENT) : NULL;
}

static struct error *examine_on_first_rank(struct ranks *ranks, const struct arguments *arguments,
                                           void *unused)
{
    (void)unused;
    return ranks->rank == 0 ? examine(arguments, ranks, NULL) : NULL;
}

/* The checks run on a rank, which tests the launcher and shows what a real run would see. */
static struct error *run_doctor(const struct arguments *arguments)
{
    struct error *outcome =
        start_ranks(arguments, (struct rank_job){.count = 2, .body = examine_on_first_rank});
    bool never_reported = outcome && *outcome->message && !launcher_is_rank();
    return never_reported ? examine(arguments, NULL, outcome) : outcome;
}

const struct command COMMAND_DOCTOR = {
    .name = "doctor",
    .operands = "",
    .summary = "show what this machine has, and what each lack means",
    .description = "Tries the GPUs and their driver, NVIDIA's compiler, the emulator, MPI, the "
                   "cache and the energy counters, and says what each lack means. The exit status "
                   "is 3 if verify could not run. Under mpirun or srun, it examines the first "
                   "rank's node.",
    .example = "lockstep doctor",
    .run = run_doctor,
};
