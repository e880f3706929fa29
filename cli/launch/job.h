/* What a launcher such as mpirun or srun says of this process, which is known before MPI starts. */
#pragma once

#include <stdbool.h>

struct job {
    int tasks;      /* that were started together, at least; 0 if this process stands alone */
    int task;       /* this one's number */
    int local_task; /* its number on its node, or −1 if the launcher does not say */
    bool is_slurms; /* srun started it, with no mpirun in between */
    bool has_pmi;   /* the launcher offers MPI a way to connect the tasks */
};

struct job job_from_environment(void);

/* Hides any batch job that this process runs in from MPI, which would try to join it or to spread
 * over it. */
void job_hide(void);
