/* The most that some devices do when all work at once, measured with small kernels. */
#pragma once

#include <mpi.h>

#include "core/mesh/state.h"
#include "gpu/device.h"

/* Per second, of all the ranks together. */
struct peaks {
    double bytes;      /* read and written, in an array far larger than the caches */
    double operations; /* fused multiply-adds in registers, each counted as one */
};

/* Collective. Each rank runs `threads`, with the widest vectors that its processor has. A sample
 * takes about `seconds`. */
MUST_USE struct error *peaks_of_cpu(MPI_Comm comm, int threads, enum precision precision,
                                    double seconds, struct peaks *peaks);

/* Collective. */
MUST_USE struct error *peaks_of_gpu(MPI_Comm comm, struct device *device, enum precision precision,
                                    double seconds, struct peaks *peaks);
