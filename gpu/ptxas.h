/* NVIDIA's assembler, for PTX that NVRTC does not assemble itself. Results are cached on disk. */
#pragma once

#include "gpu/compiler.h"

/* What one entry takes of a multiprocessor. */
struct ptxas_usage {
    int registers, barriers;
    int stack_bytes, spill_store_bytes, spill_load_bytes; /* of each thread */
    int shared_bytes;                                     /* static, of each block */
};

/* Assembles `ptx` for the job's architecture, with those of the job's options that are meant for
 * the assembler. PTX that it refuses is bad input, unless the PTX is merely newer than it. */
MUST_USE struct error *ptxas_assemble(const struct compiler_job *job, const char *ptx,
                                      GBytes **cubin);

/* What the same assembly reports of `entry`. */
MUST_USE struct error *ptxas_measure(const struct compiler_job *job, const char *ptx,
                                     const char *entry, struct ptxas_usage *usage);
