#include "gpu/module.h"

#include <string.h>

#include "core/mesh/collective.h"
#include "gpu/ptxas.h"

struct error *module_build(struct compiler *compiler, const struct compiler_job *job,
                           GBytes **image)
{
    if (!g_str_has_suffix(job->name, ".ptx"))
        return compiler_build(compiler, job, image);
    /* A driver refuses PTX that is newer than itself, so it gets only what ptxas cannot take. */
    if (job->assemble) {
        struct error *error = ptxas_assemble(job, job->source, image);
        if (!error || error->status == STATUS_BAD_INPUT)
            return error;
        error_free(error);
    }
    *image = g_bytes_new(job->source, strlen(job->source) + 1);
    return NULL;
}

static struct error *build_once(struct device *device, MPI_Comm comm,
                                const struct compiler_job *job, GBytes **image)
{
    MPI_Comm alike = comm;
    if (!device_is_emulated(device))
        MPI_Comm_split(comm, device->architecture, 0, &alike);
    struct error *error = error_agree(
        comm, comm_rank(alike) == 0 ? module_build(device->compiler, job, image) : NULL);
    if (!error)
        broadcast_bytes(alike, image);
    if (alike != comm)
        MPI_Comm_free(&alike);
    return error;
}

static struct error *load(const struct device *device, const struct compiler_job *job,
                          GBytes *image, CUmodule *module)
{
    CUresult result = device->driver.cuModuleLoadData(module, g_bytes_get_data(image, NULL));
    SCOPED(error_clear) struct error *error = driver_check(&device->driver, job->name, result);
    if (error && device->driver_version / 1000 < CUDA_VERSION / 1000)
        return error_environment("%s; the driver is for CUDA %d and the compiler is CUDA %d's, so "
                                 "update the driver or build with ./configure.py --setup --cuda 12",
                                 error->message, device->driver_version / 1000,
                                 CUDA_VERSION / 1000);
    bool refused = result == CUDA_ERROR_INVALID_PTX || result == CUDA_ERROR_INVALID_IMAGE ||
                   result == CUDA_ERROR_UNSUPPORTED_PTX_VERSION ||
                   result == CUDA_ERROR_NO_BINARY_FOR_GPU;
    if (error && refused && !job->self_contained)
        error->status = STATUS_BAD_INPUT;
    return g_steal_pointer(&error);
}

struct error *module_load(struct device *device, MPI_Comm comm, struct compiler_job job,
                          CUmodule *module, char digest[MODULE_DIGEST_SIZE])
{
    job.architecture = device->architecture;
    job.assemble = !device_is_emulated(device);
    g_autoptr(GBytes) image = NULL;
    TRY(build_once(device, comm, &job, &image));
    if (digest && job.assemble) {
        g_autofree char *sum = g_compute_checksum_for_bytes(G_CHECKSUM_SHA256, image);
        g_strlcpy(digest, sum, MODULE_DIGEST_SIZE);
    }
    return error_agree(comm, load(device, &job, image, module));
}

struct error *module_load_internal(struct device *device, MPI_Comm comm, const char *name,
                                   const char *source, enum precision precision, CUmodule *module)
{
    const char *options[] = {
        precision == PRECISION_DOUBLE ? "-DLOCKSTEP_BITS=64" : "-DLOCKSTEP_BITS=32", NULL};
    struct compiler_job job = {
        .name = name, .source = source, .options = options, .self_contained = true};
    return module_load(device, comm, job, module, NULL);
}
