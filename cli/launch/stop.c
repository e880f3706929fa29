#include "cli/launch/stop.h"

#include <signal.h>

#include "cli/launch/mailbox.h"
#include "core/base/clock.h"
#include "core/mesh/collective.h"

/* Tools such as timeout(1) send one signal twice, in quicker succession than this. */
static const double REPEAT_SECONDS = 0.25;

/* A signal handler has no other place to write. */
static _Atomic double first_seconds;

static void note_signal(int signal_number)
{
    int none = 0;
    if (atomic_compare_exchange_strong(&mailbox_get()->stop_signal, &none, signal_number) ||
        first_seconds == 0) {
        first_seconds = clock_seconds();
    } else if (signal_number == SIGINT && clock_seconds() - first_seconds > REPEAT_SECONDS) {
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
}

void stop_catch_signals(void)
{
    static const int SIGNALS[] = {SIGTERM, SIGINT, SIGUSR1};
    mailbox_get();
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < G_N_ELEMENTS(SIGNALS); i++)
        sigaction(SIGNALS[i], &action, NULL);
}

int stop_requested(MPI_Comm comm)
{
    int signal_number = mailbox_get()->stop_signal;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(MPI_IN_PLACE, &signal_number, 1, MPI_INT, MPI_MAX, comm, &request);
    wait_request(&request);
    return signal_number;
}
