/* mbarriers, bulk copies, clusters and wide atomics. */
#include "core/base/embed.h"
#include "tests/emulator/support/rig.h"

EMBED(HOPPER, "tests/emulator/machine/hopper.cu");

enum { THREADS = 64 };

struct trial {
    const char *kernel;
    bool clustered;
    unsigned fault;
    CUresult code;
    const char *report;
};

/* A sound kernel reverses its input. */
static void trial_run(const char *ptx, struct trial trial, bool checks)
{
    int values[THREADS];
    for (int i = 0; i < THREADS; i++)
        values[i] = i;
    rig_start((struct emulator_options){.compute_capability = 90, .checks = checks}, "interpreted");
    struct rig_launch launch = {trial.kernel,
                                {THREADS},
                                {trial.clustered ? 2 : 1, trial.clustered ? 4 : 1},
                                .arguments = {trial.fault, rig_buffer(values, sizeof values),
                                              rig_buffer(NULL, sizeof values)}};
    rig_assert(rig_run(rig_load(ptx), launch), trial.code, trial.fault ? trial.report : "",
               trial.kernel);
    if (trial.fault)
        return;
    assert_cuda(cuMemcpyDtoH(values, launch.arguments[2], sizeof values));
    for (int i = 0; i < THREADS; i++)
        cr_assert_eq(values[i], THREADS - 1 - i, "%s gives %d at %d", trial.kernel, values[i], i);
}

Test(emulator_hopper, sound_kernels_give_their_results)
{
    static const struct trial trials[] = {
        {.kernel = "phases"},
        {.kernel = "tokens"},
        {.kernel = "copies"},
        {.kernel = "bulk"},
        {.kernel = "reductions"},
        {.kernel = "wide_atomics"},
        {"neighbours", .clustered = true},
        {"handover", .clustered = true},
    };
    g_autofree char *ptx = rig_compile_for(90, HOPPER, "--device-int128");
    for (size_t i = 0; i < G_N_ELEMENTS(trials); i++) {
        trial_run(ptx, trials[i], false);
        trial_run(ptx, trials[i], true);
    }
    assert_cuda_fails(
        rig_run(rig_load(ptx), (struct rig_launch){"neighbours", {THREADS}, .blocks = {2, 3}}),
        CUDA_ERROR_INVALID_CLUSTER_SIZE, "2x3x1 blocks in clusters of 1x2x1");
}

Test(emulator_hopper, mistakes_are_reported)
{
    static const struct trial trials[] = {
        {"phases", false, 1, CUDA_ERROR_LAUNCH_FAILED, "lacks 1 of its 65 arrivals and 0 bytes"},
        {"phases", false, 2, CUDA_ERROR_LAUNCH_FAILED, "not initialised"},
        {"phases", false, 3, CUDA_ERROR_LAUNCH_FAILED, "shared-memory race"},
        {"tokens", false, 1, CUDA_ERROR_ILLEGAL_INSTRUCTION, "completes the phase"},
        {"tokens", false, 2, CUDA_ERROR_LAUNCH_FAILED, "too many arrivals"},
        {"copies", false, 1, CUDA_ERROR_LAUNCH_FAILED, "no wait for the copy"},
        {"bulk", false, 1, CUDA_ERROR_LAUNCH_FAILED, "lacks 0 of its 1 arrivals and 16 bytes"},
        {"bulk", false, 2, CUDA_ERROR_MISALIGNED_ADDRESS, "multiples of 16"},
        {"bulk", false, 3, CUDA_ERROR_LAUNCH_FAILED, "this read .* no wait for the copy"},
        {"bulk", false, 4, CUDA_ERROR_LAUNCH_FAILED, "this write .* no wait for the copy"},
        {"reductions", false, 1, CUDA_ERROR_LAUNCH_FAILED, "global-memory race"},
        {"neighbours", true, 1, CUDA_ERROR_LAUNCH_FAILED, "shared-memory race.* of block"},
        {"neighbours", true, 2, CUDA_ERROR_ILLEGAL_ADDRESS, "block 2 in a cluster of 2"},
        {"neighbours", true, 3, CUDA_ERROR_ILLEGAL_ADDRESS, "which has exited"},
        {"handover", true, 1, CUDA_ERROR_LAUNCH_FAILED, "no wait for the copy"},
    };
    g_autofree char *ptx = rig_compile_for(90, HOPPER, "--device-int128");
    for (size_t i = 0; i < G_N_ELEMENTS(trials); i++)
        trial_run(ptx, trials[i], true);
}
