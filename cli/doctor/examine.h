/* The checks of `lockstep doctor`. Each tries the thing, where that is quick, and never fails. */
#pragma once

#include "cli/doctor/findings.h"
#include "ranks/ranks.h"

/* GPUs and their driver, NVIDIA's tools, the emulator, and the GPUs' energy counters. */
void examine_devices(struct findings *findings);

/* `ranks` are those that started, or NULL and `failure`, which is freed, says why none did. */
void examine_mpi(struct findings *findings, const struct ranks *ranks, struct error *failure);

/* The C compiler, the CPU solver's vectors, the cache, and the processors' energy counters. */
void examine_host(struct findings *findings);
