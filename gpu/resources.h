/* What the GPU solver holds on its device. Private to gpu/. */
#pragma once

#include "gpu/copy.h"
#include "gpu/gpu_solver.h"
#include "gpu/launch.h"
#include "gpu/reduce.h"

struct gpu_segment {
    CUstream stream;
    CUevent packed, unpacked;
    CUdeviceptr send, receive;
};

struct gpu_solver {
    struct solver base;
    struct device *device;
    const struct driver *driver;
    enum mpi_path path;
    bool checks; /* the emulator's are on */
    struct exchange exchange;
    struct kernel kernel;
    struct copier copier;
    struct reducer reducer;

    struct staging staging;
    struct layout layout;         /* its origin is the staged grid's */
    struct launch_buffers arrays; /* the allocations, not their origins */
    struct gpu_segment segments[HALO_SEGMENTS];
    CUstream region_streams[REGIONS];
    struct launch launch; /* of the substep under way */
    int idle_streams;     /* how many, regions' then segments', are known to have finished it */
};

/* Needs the exchange, the kernel and the layout. */
MUST_USE struct error *resources_create(struct gpu_solver *gpu);

/* Releases whatever was created, the modules included. */
void resources_free(struct gpu_solver *gpu);

/* The address of field 0 of `cell` in one of the arrays; 0 if that array is not allocated. */
CUdeviceptr resources_address(const struct gpu_solver *gpu, CUdeviceptr array, struct int3 cell);

/* The current state from `cell` on. */
struct device_view resources_view(const struct gpu_solver *gpu, struct int3 cell);
