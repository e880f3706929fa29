/* How long to wait for what may never come. */
#pragma once

#include "core/base/error.h"

/* $LOCKSTEP_TIMEOUT, or else ten minutes. */
MUST_USE struct error *timeout_read(double *seconds);

/* The same for MPI's start and end, which take seconds however short that limit is. */
MUST_USE struct error *timeout_read_for_mpi(unsigned *seconds);
