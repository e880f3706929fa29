/* Copies of a box of cells within a device. */
#pragma once

#include "core/mesh/layout.h"
#include "gpu/module.h"

/* Values in device memory that some strides describe; the kernel takes it as it is. */
struct device_view {
    CUdeviceptr first;
    struct strides strides;
};

struct copier {
    const struct driver *driver;
    CUmodule module;
    CUfunction function;
};

/* Collective. */
MUST_USE struct error *copier_load(struct device *device, MPI_Comm comm, enum precision precision,
                                   struct copier *copier);

/* Queues a copy of all fields of `size` cells, fewer than 2³¹. */
MUST_USE struct error *copier_launch(const struct copier *copier, CUstream stream,
                                     struct device_view to, struct device_view from,
                                     struct int3 size);
