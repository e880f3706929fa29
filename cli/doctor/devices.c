#include "bench/energy/nvml.h"
#include "cli/base/output.h"
#include "cli/doctor/examine.h"
#include "gpu/nvrtc.h"

static const struct subject
    GPUS = {"gpu", "GPUs", HEALTH_LACKING,
            "Kernels run in the emulator: the same code, but no GPU timings."},
    DRIVER = {"driver", "Driver", HEALTH_BROKEN,
              "No kernel runs on the GPUs. If it is too old, update it, or ./configure.py --setup "
              "--cuda 12."},
    NVRTC = {"nvrtc", "NVRTC", HEALTH_BROKEN,
             "No kernel can be compiled; only the CPU solver, judge, diff and plan work."},
    HEADERS = {"cuda_headers", "CUDA headers", HEALTH_LACKING,
               "Your own kernels cannot include CUDA's headers."},
    PTXAS = {"ptxas", "ptxas", HEALTH_LACKING,
             "Without a GPU, there are no counts of a kernel's registers."},
    EMULATOR = {"emulator", "Emulator", HEALTH_BROKEN_WITHOUT_GPU, "No kernel runs without a GPU."},
    GPU_ENERGY = {"nvml", "GPU energy", HEALTH_LACKING,
                  "A GPU's energy can only be estimated from a stated TDP."};

enum { TRIAL_ANSWER = 42, TRIAL_ARCHITECTURE = 80 };

static struct compiler_job trial_job(int architecture, bool assemble)
{
    static const char SOURCE[] =
        "extern \"C\" __global__ void trial(int *answer, int value) { *answer = value; }";
    return (struct compiler_job){
        .name = "trial.cu", .source = SOURCE, .architecture = architecture, .assemble = assemble};
}

/* Closing the device frees what this leaves on it. */
static struct error *run_trial(struct device *device)
{
    const struct driver *driver = &device->driver;
    struct compiler_job job = trial_job(device->architecture, !device_is_emulated(device));
    g_autoptr(GBytes) image = NULL;
    CUmodule module = NULL;
    CUfunction function = NULL;
    CUdeviceptr memory = 0;
    int value = TRIAL_ANSWER, answer = 0;
    TRY(device_enter(device));
    TRY(compiler_build(device->compiler, &job, &image));
    TRY(DRIVER_CALL(driver, cuModuleLoadData, &module, g_bytes_get_data(image, NULL)));
    TRY(DRIVER_CALL(driver, cuModuleGetFunction, &function, module, "trial"));
    TRY(device_allocate(device, sizeof answer, "the answer", &memory));
    TRY(DRIVER_CALL(driver, cuLaunchKernel, function, 1, 1, 1, 1, 1, 1, 0, NULL,
                    (void *[]){&memory, &value}, NULL));
    TRY(DRIVER_CALL(driver, cuMemcpyDtoH, &answer, memory, sizeof answer));
    return answer == value ? NULL : error_environment("a trial kernel gave a wrong answer");
}

/* What is known of the GPUs, of which each is opened once. */
struct survey {
    GString *names;
    int driver_version;
    struct error *absence, *trial, *energy;
};

static struct error *survey_gpu(struct findings *findings, int ordinal, struct survey *survey,
                                int *visible)
{
    SCOPED(device_close) struct device *device = NULL;
    TRY(device_find(EXECUTOR_HARDWARE, ordinal, &device));
    *visible = device->visible;
    survey->driver_version = device->driver_version;
    g_string_append_printf(survey->names, "%s%d: %s, sm_%d, at %s%s", ordinal > 0 ? "\n" : "",
                           ordinal, device->name, device->architecture, device->pci_bus_id,
                           device->is_exclusive ? "; exclusive-process mode, so one rank only"
                                                : "");
    json_array_append_new(findings->gpus,
                          json_pack("{so si so}", "name", output_string(device->name),
                                    "architecture", device->architecture, "pci_bus_id",
                                    output_string(device->pci_bus_id)));
    survey->trial = error_first(survey->trial, error_at(run_trial(device), "GPU %d", ordinal));
    g_autoptr(GArray) counters = energy_counters_new();
    survey->energy =
        error_first(survey->energy, nvml_add_counter(NVML_LIBRARY, device->pci_bus_id, counters));
    return NULL;
}

static void examine_gpus(struct findings *findings)
{
    g_autoptr(GString) names = g_string_new("");
    struct survey survey = {.names = names};
    int visible = 1;
    survey.absence = survey_gpu(findings, 0, &survey, &visible);
    for (int ordinal = 1; ordinal < visible; ordinal++) {
        struct error *failure = survey_gpu(findings, ordinal, &survey, &visible);
        survey.trial = error_first(survey.trial, error_at(failure, "GPU %d", ordinal));
    }
    if (!findings_add(findings, GPUS, survey.absence, names->str))
        return;
    g_autofree char *driver = g_strdup_printf("for CUDA %d.%d", survey.driver_version / 1000,
                                              survey.driver_version % 1000 / 10);
    g_autofree char *working = g_strdup_printf("%s; a trial kernel ran on each GPU", driver);
    findings_add(findings, DRIVER, error_at(survey.trial, "%s", driver), working);
    findings_add(findings, GPU_ENERGY, survey.energy, "NVML's counters");
}

static struct error *try_nvrtc(char **found)
{
    SCOPED(compiler_free) struct compiler *compiler = compiler_create();
    struct compiler_job job = trial_job(TRIAL_ARCHITECTURE, false);
    g_autoptr(GBytes) image = NULL;
    int version = 0;
    TRY(compiler_version(compiler, &version));
    TRY(compiler_build(compiler, &job, &image));
    *found = g_strdup_printf("%d.%d", version / 1000, version % 1000 / 10);
    return NULL;
}

static void examine_toolkit(struct findings *findings)
{
    g_autofree char *version = NULL;
    struct error *lack = try_nvrtc(&version);
    findings_add(findings, NVRTC, lack, version);

    g_auto(GStrv) folders = nvrtc_include_folders();
    bool has_headers = g_file_test(folders[0], G_FILE_TEST_IS_DIR);
    findings_add(findings, HEADERS, has_headers ? NULL : error_environment("not in %s", folders[0]),
                 folders[0]);

    g_autofree char *ptxas = nvrtc_ptxas();
    findings_add(findings, PTXAS, ptxas ? NULL : error_environment("not found"), ptxas);
}

/* Without a GPU, the device is the one that `verify` would choose. */
static struct error *try_emulator(bool has_gpu)
{
    SCOPED(device_close) struct device *device = NULL;
    TRY(device_find(has_gpu ? EXECUTOR_EMULATED : EXECUTOR_AUTO, 0, &device));
    return run_trial(device);
}

void examine_devices(struct findings *findings)
{
    examine_gpus(findings);
    examine_toolkit(findings);
    findings_add(findings, EMULATOR, try_emulator(findings_have_gpu(findings)),
                 "a trial kernel ran");
}
