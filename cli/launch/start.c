#include "cli/launch/start.h"

#include <errno.h>
#include <signal.h>

#include "cli/base/output.h"
#include "cli/launch/devices.h"
#include "cli/launch/flavour.h"
#include "cli/launch/join.h"
#include "cli/launch/launcher.h"
#include "cli/launch/mailbox.h"

struct error *start_flush_output(struct error *outcome)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return outcome;
    struct error *lost =
        error_environment("cannot write to standard output: %s", g_strerror(errno));
    clearerr(stdout);
    return outcome && outcome->status != STATUS_MISMATCH ? error_first(outcome, lost)
                                                         : error_first(lost, outcome);
}

/* Unlike an ignored signal, a handled one is as usual again in the programs that this one starts.
 */
static void leave_to_the_writer(int signal_number)
{
    (void)signal_number;
}

static struct error *run_body(MPI_Comm comm, struct rank_device *own,
                              const struct arguments *arguments, const struct rank_job *job)
{
    struct ranks ranks = {0};
    TRY(ranks_survey(comm, own->device, &ranks));
    ranks.shortage = own->shortage;
    if (ranks.are_bound_alike && ranks.rank == 0)
        fputs(
            "note: OMP_PROC_BIND or OMP_PLACES puts several ranks on one core; have mpirun or srun "
            "bind the ranks, or unset both\n",
            stderr);
    if (job->tries_device_pointers)
        rank_device_choose_path(own, &ranks);
    signal(SIGPIPE, leave_to_the_writer);
    return start_flush_output(job->body(&ranks, arguments, job->context));
}

/* `early` is this rank's outcome so far; the body runs only if no rank has failed. */
static struct error *run_in_mpi(struct error *early, struct rank_device *own,
                                const struct arguments *arguments, const struct rank_job *job)
{
    TRY(error_agree(MPI_COMM_WORLD, early));
    MPI_Comm comm = MPI_COMM_NULL;
    TRY(rank_device_gather(own, job, &comm));
    struct error *outcome = NULL;
    if (comm != MPI_COMM_NULL) {
        outcome = error_agree(comm, run_body(comm, own, arguments, job));
        MPI_Comm_free(&comm);
    }
    return error_agree(MPI_COMM_WORLD, outcome);
}

static struct error *run_as_rank(struct error *early, const struct arguments *arguments,
                                 const struct rank_job *job)
{
    struct job place = job_from_environment();
    /* MPI takes note of the context as it starts, and uses it until it ends. */
    SCOPED(rank_device_free) struct rank_device own = {0};
    if (!early)
        early = rank_device_open(&own, job, place.local_task);
    if (mailbox_is_adopted() && !rank_device_take_turn(&own, job, &place)) {
        error_free(early);
        return NULL;
    }
    bool is_local = place.tasks == 0 || mailbox_is_adopted();
    if (is_local && (!own.device || device_is_emulated(own.device)))
        flavour_use_shared_memory();

    struct error *unjoined = join_job(&place);
    if (unjoined)
        return launcher_hand_back(place.task, error_first(early, unjoined));
    mailbox_get()->launch.has_mpi = true;
    struct error *outcome = run_in_mpi(early, &own, arguments, job);
    /* Said while the others still wait: mpirun ends the job when the first of them exits. */
    outcome = output_error(launcher_hand_back(comm_rank(MPI_COMM_WORLD), outcome));
    join_end(outcome ? outcome->status : STATUS_PASS);
    return outcome;
}

static bool has_started;

struct error *start_ranks(const struct arguments *arguments, struct rank_job job)
{
    has_started = true;
    if (launcher_is_rank())
        return run_as_rank(NULL, arguments, &job);
    if (job.count > MAX_OWN_RANKS)
        return error_input("%d ranks are more than the %d that lockstep starts by itself; start it "
                           "with mpirun or srun",
                           job.count, MAX_OWN_RANKS);
    if (job.count > 1)
        return launcher_run(arguments->argv, job.count);
    launcher_prepare_alone();
    return run_as_rank(NULL, arguments, &job);
}

struct error *start_share_early_error(struct error *error)
{
    return error && !has_started && launcher_is_rank()
               ? run_as_rank(error, NULL, &(struct rank_job){0})
               : error;
}
