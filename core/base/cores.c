#include "core/base/cores.h"

#include <glib.h>
#include <math.h>
#include <omp.h>

#include "core/base/control_group.h"

bool cores_are_bound(void)
{
    return omp_get_proc_bind() != omp_proc_bind_false && omp_get_num_places() > 0;
}

cpu_set_t cores_allowed(void)
{
    cpu_set_t cores;
    CPU_ZERO(&cores);
    if (sched_getaffinity(0, sizeof cores, &cores) != 0) {
        /* The machine has more cores than a set holds. */
        for (int core = 0; core < CPU_SETSIZE; core++)
            CPU_SET(core, &cores);
    }
    for (int place = 0; cores_are_bound() && place < omp_get_num_places(); place++) {
        int count = omp_get_place_num_procs(place);
        g_autofree int *members = g_new0(int, count);
        omp_get_place_proc_ids(place, members);
        for (int i = 0; i < count; i++)
            CPU_SET(members[i], &cores);
    }
    return cores;
}

int cores_within_quota(const cpu_set_t *cores)
{
    return (int)fmax(1, fmin(CPU_COUNT(cores), floor(control_group_cores())));
}

int cores_count(void)
{
    cpu_set_t cores = cores_allowed();
    return cores_within_quota(&cores);
}

void cores_unbind_thread(void)
{
    if (!cores_are_bound())
        return;
    cpu_set_t cores = cores_allowed();
    sched_setaffinity(0, sizeof cores, &cores);
}

void cores_limit_threads(void)
{
    if (!g_getenv("OMP_NUM_THREADS"))
        omp_set_num_threads(cores_count());
}
