/* Starting the program again as MPI ranks on this machine. */
#pragma once

#include "core/base/error.h"

/* Whether mpirun or srun started this process. */
bool launcher_is_rank(void);

/* Runs `argv` on `count` ranks, or on as many as the GPUs can hold, and returns their outcome. They
 * end when this process does, however it ends; stop.h offers a gentler way. */
MUST_USE struct error *launcher_run(char **argv, int count);

/* Sets what MPI needs to start as a single process. */
void launcher_prepare_alone(void);

/* On a rank that is done with MPI: if launcher_run started it, hands `outcome` to that process to
 * report, and returns NULL. Otherwise returns `outcome`. */
MUST_USE struct error *launcher_hand_back(int rank, struct error *outcome);

/* If /dev/shm is too full for that many ranks, words that say so; else NULL. */
char *launcher_explain_shared_memory(int count);
