/* What differs between Open MPI and MPICH in starting ranks on one machine. Settings go into the
 * environment, where the user's own stay. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* "Open MPI" or "MPICH", which stands for its descendants too. */
const char *flavour_name(void);

/* For a process that is MPI's only rank. */
void flavour_prepare_alone(void);

/* For one that is about to run mpirun, whose command it returns up to the program. */
GStrvBuilder *flavour_prepare_mpirun(int ranks);

/* For a rank whose partners are all on its machine, and which has no GPU: shared memory is then the
 * best transport, and probing for others is most of a start's time. */
void flavour_use_shared_memory(void);

/* Moves the files through which ranks share memory out of /dev/shm. */
void flavour_share_memory_in(const char *folder);

/* The signal that ended a rank, going by mpirun's exit status; or 0. */
int flavour_signal_of(int exit_status);

/* Whether MPI aborts when srun offers it no PMI, where others run each task alone. */
bool flavour_needs_pmi(void);

/* The option with which srun connects this MPI's ranks. */
const char *flavour_srun_option(void);
