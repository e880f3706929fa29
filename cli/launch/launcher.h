/* Starting the program again as MPI ranks on this machine. */
#pragma once

#include "core/base/error.h"

/* Whether mpirun or srun started this process. */
bool launcher_is_rank(void);

/* Whether launcher_run did. */
bool launcher_started_us(void);

/* Runs `argv` on `count` ranks and returns their outcome. They end when this process does, however
 * it ends; stop.h offers a gentler way. */
MUST_USE struct error *launcher_run(char **argv, int count);

/* Sets what Open MPI needs to start quickly as a single process, unless the user has. */
void launcher_prepare_singleton(void);

/* On a rank that is done with MPI: if launcher_run started it, hands `outcome` to that process to
 * report, and returns NULL. Otherwise returns `outcome`. */
MUST_USE struct error *launcher_hand_back(int rank, struct error *outcome);
