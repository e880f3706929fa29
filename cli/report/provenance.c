#include "cli/report/provenance.h"

#include <mpi.h>
#include <omp.h>
#include <string.h>

#include "cli/base/output.h"
#include "cli/report/words.h"
#include "core/base/version.h"
#include "cpu_ref/simd.h"

#ifdef __clang__
#define HOST_COMPILER "clang " __clang_version__
#else
#define HOST_COMPILER "gcc " __VERSION__
#endif

static json_t *processor_name(void)
{
    g_autofree char *about = NULL;
    g_file_get_contents("/proc/cpuinfo", &about, NULL, NULL);
    char *line = about ? strstr(about, "model name") : NULL,
         *name = line ? strchr(line, ':') : NULL;
    if (!name)
        return json_string("unknown");
    name[strcspn(name, "\n")] = '\0';
    return output_string(g_strstrip(name + 1));
}

static json_t *cuda_version(const char *what, int version)
{
    return json_sprintf("%s %d.%d", what, version / 1000, version % 1000 / 10);
}

static json_t *describe_device(const struct device *device)
{
    int compiler = 0;
    error_free(compiler_version(device->compiler, &compiler));
    return json_pack("{ss so so si so so so*}", "executor", device_executor(device), "device",
                     output_string(device->name), "architecture",
                     json_sprintf("sm_%d", device->architecture), "devices_visible",
                     device->visible, "driver", cuda_version("CUDA", device->driver_version),
                     "cuda_compiler", cuda_version("NVRTC", compiler), "no_hardware",
                     device->no_hardware ? output_string(device->no_hardware) : NULL);
}

json_t *provenance_environment(const struct device *device)
{
    char mpi[MPI_MAX_LIBRARY_VERSION_STRING];
    int length = 0;
    MPI_Get_library_version(mpi, &length);
    mpi[strcspn(mpi, ",\n")] = '\0';
    enum simd simd = SIMD_PORTABLE;
    error_free(simd_choose(&simd));
    g_autoptr(GDateTime) now = g_date_time_new_now_utc();
    g_autofree char *date = g_date_time_format(now, "%FT%TZ");

    json_t *environment =
        json_pack("{ss ss ss so so ss si}", "lockstep", LOCKSTEP_VERSION, "date", date,
                  "host_compiler", HOST_COMPILER, "mpi", output_string(mpi), "cpu",
                  processor_name(), "simd", simd_name(simd), "threads", omp_get_max_threads());
    if (device)
        json_object_update_new(environment, describe_device(device));
    return environment;
}

json_t *provenance_case(const struct case_spec *spec)
{
    g_autofree char *text = case_format(spec);
    return json_pack("{so so si ss sI so}", "name", output_string(spec->name), "cells",
                     output_int3(spec->cells), "order", spec->order, "precision",
                     precision_name(spec->precision), "seed", (json_int_t)spec->initial.seed,
                     "text", output_string(text));
}

void provenance_describe(struct document *document, const json_t *environment)
{
    const json_t *e = environment;
    document_paragraph(document, TONE_QUIET, "Lockstep %s, %s, %s, %s", text_at(e, "lockstep"),
                       text_at(e, "host_compiler"), text_at(e, "mpi"), text_at(e, "date"));
    document_paragraph(document, TONE_QUIET, "CPU: %s, %s, %.0f threads", text_at(e, "cpu"),
                       text_at(e, "simd"), number_at(e, "threads"));
    if (json_object_get(e, "executor"))
        document_paragraph(document, TONE_QUIET, "GPU: %s, %s, %s, %s", text_at(e, "executor"),
                           text_at(e, "device"), text_at(e, "architecture"),
                           text_at(e, "cuda_compiler"));
    if (json_object_get(e, "no_hardware"))
        document_paragraph(document, TONE_QUIET, "No GPU was found: %s", text_at(e, "no_hardware"));
}
