#include "cli/launch/start.h"

#include <omp.h>

#include "cli/base/output.h"
#include "cli/launch/launcher.h"

/* `early` is this rank's outcome so far; the body runs only if no rank has failed. */
static struct error *run_as_rank(struct error *early, const struct arguments *arguments,
                                 struct rank_job job)
{
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    struct ranks ranks = ranks_survey(MPI_COMM_WORLD);
    ranks.share_gpus = launcher_started_us();
    ranks.cores = launcher_started_us() ? omp_get_num_procs() : ranks.cores;
    struct error *outcome = error_agree(ranks.world, early);
    if (!outcome && job.needs_devices)
        outcome = ranks_open_devices(&ranks, job.executor);
    if (!outcome && job.body)
        outcome = error_agree(ranks.world, job.body(&ranks, arguments, job.context));
    fflush(stdout);
    /* Said while the others still wait: mpirun ends the job when the first of them exits. */
    outcome = output_error(launcher_hand_back(ranks.rank, outcome));
    device_close(&ranks.device);
    MPI_Finalize();
    return outcome;
}

struct error *start_ranks(const struct arguments *arguments, struct rank_job job)
{
    if (launcher_is_rank())
        return run_as_rank(NULL, arguments, job);
    if (job.count > MAX_OWN_RANKS)
        return error_input("%d ranks are more than the %d that lockstep starts by itself; start it "
                           "with mpirun or srun",
                           job.count, MAX_OWN_RANKS);
    if (job.count > 1)
        return launcher_run(arguments->argv, job.count);
    launcher_prepare_singleton();
    return run_as_rank(NULL, arguments, job);
}

struct error *start_share_early_error(struct error *error)
{
    int started = 0;
    MPI_Initialized(&started);
    return error && !started && launcher_is_rank() ? run_as_rank(error, NULL, (struct rank_job){0})
                                                   : error;
}
