#include "gpu/module.h"

#include <string.h>

#include "core/mesh/collective.h"

static struct error *build(struct device *device, const struct compiler_job *job, GBytes **image)
{
    if (!g_str_has_suffix(job->name, ".ptx"))
        return compiler_build(device->compiler, job, image);
    *image = g_bytes_new(job->source, strlen(job->source) + 1);
    return NULL;
}

static struct error *build_once(struct device *device, MPI_Comm comm,
                                const struct compiler_job *job, GBytes **image)
{
    MPI_Comm alike = comm;
    if (!device_is_emulated(device))
        MPI_Comm_split(comm, device->architecture, 0, &alike);
    struct error *error =
        error_agree(comm, comm_rank(alike) == 0 ? build(device, job, image) : NULL);
    if (!error)
        broadcast_bytes(alike, image);
    if (alike != comm)
        MPI_Comm_free(&alike);
    return error;
}

struct error *module_load(struct device *device, MPI_Comm comm, struct compiler_job job,
                          CUmodule *module)
{
    job.architecture = device->architecture;
    job.assemble = !device_is_emulated(device);
    g_autoptr(GBytes) image = NULL;
    TRY(build_once(device, comm, &job, &image));
    CUresult result = device->driver.cuModuleLoadData(module, g_bytes_get_data(image, NULL));
    struct error *error = driver_check(&device->driver, job.name, result);
    if (error && !job.self_contained && result == CUDA_ERROR_INVALID_PTX)
        error->status = STATUS_BAD_INPUT;
    return error_agree(comm, error);
}

struct error *module_load_internal(struct device *device, MPI_Comm comm, const char *name,
                                   const char *source, enum precision precision, CUmodule *module)
{
    const char *options[] = {
        precision == PRECISION_DOUBLE ? "-DLOCKSTEP_BITS=64" : "-DLOCKSTEP_BITS=32", NULL};
    struct compiler_job job = {
        .name = name, .source = source, .options = options, .self_contained = true};
    return module_load(device, comm, job, module);
}
