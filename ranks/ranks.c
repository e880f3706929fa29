#include "ranks/ranks.h"

#include <omp.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/base/output.h"
#include "cli/launch/launcher.h"

/* `early` is this rank's outcome so far; the body runs only if no rank has failed. */
static struct error *run_as_rank(struct error *early, const struct arguments *arguments,
                                 ranks_body *body, void *context)
{
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    struct ranks ranks = {
        .world = MPI_COMM_WORLD,
        .rank = comm_rank(MPI_COMM_WORLD),
        .size = comm_size(MPI_COMM_WORLD),
        .node = comm_node_place(MPI_COMM_WORLD),
    };
    struct error *outcome = error_agree(ranks.world, early);
    if (!outcome && body)
        outcome = error_agree(ranks.world, body(&ranks, arguments, context));
    fflush(stdout);
    /* Said while the others still wait: mpirun ends the job when the first of them exits. */
    outcome = output_error(launcher_hand_back(ranks.rank, outcome));
    device_close(&ranks.device);
    MPI_Finalize();
    return outcome;
}

struct error *ranks_run(const struct arguments *arguments, int count, ranks_body *body,
                        void *context)
{
    if (launcher_is_rank())
        return run_as_rank(NULL, arguments, body, context);
    if (count > MAX_OWN_RANKS)
        return error_input("%d ranks are more than the %d that lockstep starts by itself; start it "
                           "with mpirun or srun",
                           count, MAX_OWN_RANKS);
    if (count > 1)
        return launcher_run(arguments->argv, count);
    launcher_prepare_singleton();
    return run_as_rank(NULL, arguments, body, context);
}

struct error *ranks_share_early_error(struct error *error)
{
    int started = 0;
    MPI_Initialized(&started);
    return error && !started && launcher_is_rank() ? run_as_rank(error, NULL, NULL, NULL) : error;
}

struct error *ranks_open_devices(struct ranks *ranks, enum executor executor)
{
    TRY(error_agree(ranks->world, device_open(executor, ranks->node.rank, &ranks->device)));
    int emulated = device_is_emulated(ranks->device);
    MPI_Allreduce(MPI_IN_PLACE, &emulated, 1, MPI_INT, MPI_SUM, ranks->world);
    if (emulated != 0 && emulated != ranks->size)
        return error_environment(
            "%d of %d ranks find no GPU; mend that, or use --executor emulated", emulated,
            ranks->size);
    return NULL;
}

int ranks_threads(const struct ranks *ranks, int active)
{
    int mine = omp_get_max_threads();
    if (g_getenv("OMP_NUM_THREADS"))
        return mine;
    /* A rank that is bound to some cores has them to itself; unbound ones share what they see. */
    int sharing = MIN(active, ranks->node.size);
    int cores = launcher_started_us() ? mine : (int)sysconf(_SC_NPROCESSORS_ONLN);
    return CLAMP(cores / sharing, 1, mine);
}

int ranks_per_node(const struct ranks *ranks, int active)
{
    return active > ranks->node.size && active % ranks->node.size == 0 ? ranks->node.size : 1;
}
