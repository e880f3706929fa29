/* What a kernel takes of a multiprocessor, by NVIDIA's assembler and occupancy calculator. */
#pragma once

#include <jansson.h>

#include "gpu/kernel.h"

/* The "resources" of docs/kernels.md, for the architecture and the limits of `device`. */
MUST_USE struct error *usage_measure(const struct device *device, struct compiler_job job,
                                     const struct kernel *kernel, json_t **resources);
