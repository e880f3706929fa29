/* Whether MPI takes pointers to device memory. What it says of itself is not enough: Open MPI 4
 * tells how it was built, whatever its transport can do, and every MPI aborts when it tries CUDA
 * IPC between ranks that cannot see each other's GPUs. */
#pragma once

#include "ranks/ranks.h"

/* What MPI says. It must be running. */
bool device_pointers_are_claimed(void);

/* Collective, for ranks on hardware whose MPI claims it. Sends device memory from each rank to the
 * next, where that is safe, and fails with the reason unless all of it arrives. */
MUST_USE struct error *device_pointers_try(const struct ranks *ranks);
