/* The cores that this process may use. */
#pragma once

#include <sched.h>
#include <stdbool.h>

/* Those that the process was given. Under OMP_PROC_BIND or OMP_PLACES this is more than the calling
 * thread's mask, which OpenMP narrows to one place before main begins. */
cpu_set_t cores_allowed(void);

/* How many of `cores` can be kept busy within a CPU quota; at least 1. */
int cores_within_quota(const cpu_set_t *cores);

/* The same of cores_allowed. */
int cores_count(void);

/* Lets the calling thread, and what it starts, run on all of cores_allowed. */
void cores_unbind_thread(void);

/* Makes cores_count the default number of OpenMP threads, unless the user has set one. */
void cores_limit_threads(void);

/* Whether OpenMP binds this process's threads. */
bool cores_are_bound(void);
