#include "gpu/copy.h"

#include "core/base/embed.h"
#include "core/mesh/collective.h"

EMBED(COPY_SOURCE, "gpu/kernels/internal/copy.cu");

enum { COPY_THREADS = 256 };

struct error *copier_load(struct device *device, MPI_Comm comm, enum precision precision,
                          struct copier *copier)
{
    copier->driver = &device->driver;
    TRY(module_load_internal(device, comm, "copy.cu", COPY_SOURCE, precision, &copier->module));
    return error_agree(comm, DRIVER_CALL(copier->driver, cuModuleGetFunction, &copier->function,
                                         copier->module, "copy"));
}

struct error *copier_launch(const struct copier *copier, CUstream stream, struct device_view to,
                            struct device_view from, struct int3 size)
{
    unsigned cells = (unsigned)int3_product(size);
    void *arguments[] = {&to, &from, &size.x, &size.y, &cells};
    return DRIVER_CALL(copier->driver, cuLaunchKernel, copier->function,
                       (cells + COPY_THREADS - 1) / COPY_THREADS, 1, 1, COPY_THREADS, 1, 1, 0,
                       stream, arguments, NULL);
}
