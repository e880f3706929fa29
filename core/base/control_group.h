/* The limits that a container or a batch system sets through Linux's control groups, of version 1
 * or 2. Each is the tightest on this process's group and those above it, or else infinity. */
#pragma once

double control_group_bytes(void);

/* CPU time per second of wall time, so 1.5 for a core and a half. */
double control_group_cores(void);
