#include "cli/launch/devices.h"

#include <stdio.h>
#include <string.h>

#include "cli/launch/mailbox.h"
#include "core/base/clock.h"
#include "ranks/device_pointers.h"
#include "ranks/seat.h"

struct error *rank_device_open(struct rank_device *own, const struct rank_job *job, int local_rank)
{
    if (!job->needs_devices || local_rank < 0)
        return NULL;
    TRY(device_find(job->executor, local_rank, &own->device));
    if (!mailbox_is_adopted())
        own->refusal = seat_take(own->device, local_rank, job->grid_bytes);
    return NULL;
}

/* If a rank dies meanwhile, mpirun ends this one. */
static void wait_until_seated(const struct mailbox_launch *launch, int ranks)
{
    for (double start = clock_seconds(); launch->seated < ranks;)
        wait_politely(clock_seconds() - start);
}

static void lower_to(atomic_int *lowest, int rank)
{
    int seen = 0;
    while ((seen == 0 || seen > rank) && !atomic_compare_exchange_weak(lowest, &seen, rank))
        ;
}

/* Ranks that share a GPU go one by one, so that the lowest get what there is. */
bool rank_device_take_turn(struct rank_device *own, const struct rank_job *job,
                           const struct job *place)
{
    struct mailbox *mailbox = mailbox_get();
    struct mailbox_launch *launch = &mailbox->launch;
    if (own->device && !device_is_emulated(own->device) && seat_is_shared(own->device, place->task))
        wait_until_seated(launch, place->task);
    if (own->device && !(launch->unseated && launch->unseated < place->task))
        own->refusal = seat_take(own->device, place->task, job->grid_bytes);
    if (own->refusal && place->task > 0)
        lower_to(&launch->unseated, place->task);
    launch->seated++;
    wait_until_seated(launch, place->tasks);
    if (own->refusal && place->task > 0 && launch->unseated == place->task)
        g_strlcpy(mailbox->shortage, own->refusal->message, sizeof mailbox->shortage);
    return !launch->unseated;
}

/* Gives every rank the message of the lowest one that has an error, or NULL. */
static char *share_message(MPI_Comm comm, struct error *error)
{
    SCOPED(error_clear) struct error *first = error_agree(comm, error);
    if (!first)
        return NULL;
    g_autoptr(GBytes) message =
        comm_rank(comm) == 0 ? g_bytes_new(first->message, strlen(first->message) + 1) : NULL;
    broadcast_bytes(comm, &message);
    return g_strdup(g_bytes_get_data(message, NULL));
}

struct error *rank_device_gather(struct rank_device *own, const struct rank_job *job,
                                 MPI_Comm *comm)
{
    if (job->needs_devices) {
        int local_rank = comm_node_place(MPI_COMM_WORLD).rank;
        TRY(error_agree(MPI_COMM_WORLD,
                        own->device ? NULL : rank_device_open(own, job, local_rank)));
    }
    int can_work = !own->refusal, working = 0;
    own->shortage = share_message(MPI_COMM_WORLD, g_steal_pointer(&own->refusal));
    MPI_Allreduce(&can_work, &working, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    if (working == 0)
        return error_agree(MPI_COMM_WORLD, error_environment("%s", own->shortage));
    if (!own->shortage && *mailbox_get()->shortage)
        own->shortage = g_strdup(mailbox_get()->shortage);
    MPI_Comm_split(MPI_COMM_WORLD, can_work ? 0 : MPI_UNDEFINED, 0, comm);
    return NULL;
}

static struct error *try_device_pointers(const struct ranks *ranks)
{
    struct mailbox *mailbox = mailbox_get();
    if (mailbox->died_of_device_pointers)
        return error_environment("MPI aborted when it was given device memory");
    mailbox->launch.is_trying_device_pointers = true;
    struct error *error = device_pointers_try(ranks);
    /* No rank leaves the trial before all have entered it. */
    mailbox->launch.is_trying_device_pointers = false;
    return error;
}

void rank_device_choose_path(struct rank_device *own, struct ranks *ranks)
{
    if (!ranks->device || device_is_emulated(ranks->device))
        return;
    own->why_staged = share_message(
        ranks->world, device_pointers_are_claimed()
                          ? NULL
                          : error_environment("MPI says that it takes no device pointers"));
    if (!own->why_staged) {
        own->why_staged = share_message(ranks->world, try_device_pointers(ranks));
        if (own->why_staged && ranks->rank == 0)
            fprintf(stderr, "note: halos go through host memory, since %s\n", own->why_staged);
    }
    ranks->why_staged = own->why_staged;
    ranks->send_from_devices = !own->why_staged;
}

void rank_device_free(struct rank_device *own)
{
    device_close(&own->device);
    error_free(own->refusal);
    g_free(own->shortage);
    g_free(own->why_staged);
}
