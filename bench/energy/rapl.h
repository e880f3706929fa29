/* The processors' energy counters (RAPL, on Intel and AMD), from Linux's powercap tree.
 * `sysfs` is "/sys", or a tree like it. */
#pragma once

#include "bench/energy/counter.h"

/* The sockets on which this process's OpenMP threads may run: a GArray of int, without repeats. */
GArray *rapl_sockets_in_use(const char *sysfs);

/* Appends to `counters` those that cover a socket once: its package, or each of its dies, and the
 * memory attached to it, as a GPU's counter covers its memory. They wrap within minutes. */
MUST_USE struct error *rapl_add_counters(const char *sysfs, int socket, GArray *counters);
