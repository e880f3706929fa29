/* Requests to stop, for a command that has something to save. Other commands leave the signals
 * alone, and die of them. */
#pragma once

#include <mpi.h>

/* From now on SIGTERM, SIGINT and SIGUSR1 are only noted, and a launcher passes them on to its
 * ranks. A second Ctrl-C still ends the process. Call it before start_ranks. */
void stop_catch_signals(void);

/* Collective. A signal that any rank, or their launcher, has received; else 0. */
int stop_requested(MPI_Comm comm);
