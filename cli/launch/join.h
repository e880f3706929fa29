/* Starting MPI, whose own ways to fail are to exit with the status of a mismatch, to wait forever,
 * or to let each task believe that it is the only one. */
#pragma once

#include "cli/launch/job.h"
#include "core/base/error.h"

/* Initialises MPI and checks that it holds all of the job's tasks. On failure MPI is not running,
 * and only task 0 has the message. If MPI gives up, now or later, the exit status is 3. */
MUST_USE struct error *join_job(const struct job *job);

/* MPI_Finalize. If that hangs, exits with `status`. */
void join_end(enum status status);
