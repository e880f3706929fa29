/* The driver's answers to use and misuse. */
#include <criterion/criterion.h>
#include <criterion/redirect.h>
#include <math.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/resource.h>

#include "tests/emulator/support/rig.h"

static const char KERNELS[] = PTX_HEADER
    ".global .u32 counter = 41; .shared .b8 fixed[1024];\n"
    ".entry count() { red.global.add.u32 [counter], 1; st.shared.u8 [fixed], 0; }\n"
    ".entry bounded() .maxntid 64, 2 { }\n"
    ".entry exact() .reqntid 8, 4 { }\n"
    ".entry move(.param .u64 data, .param .u64 from, .param .u64 to) { .reg .b64 %p, %i, %j;\n"
    ".reg .b32 %v; ld.param.u64 %p, [data]; ld.param.u64 %i, [from]; ld.param.u64 %j, [to];\n"
    "mad.lo.u64 %i, %i, 4, %p; mad.lo.u64 %j, %j, 4, %p; ld.u32 %v, [%i]; st.u32 [%j], %v; }\n"
    ".entry negate(.param .u64 data) { .reg .b64 %p; .reg .b32 %v; ld.param.u64 %p, [data];\n"
    "ld.u32 %v, [%p]; neg.s32 %v, %v; st.u32 [%p], %v; }\n";

Test(emulator_driver, calls_need_the_driver_and_a_live_context)
{
    CUdeviceptr memory = 0;
    CUcontext context = NULL;
    int count = 0;
    assert_cuda_fails(cuDeviceGetCount(&count), CUDA_ERROR_NOT_INITIALIZED, "cuInit");
    cr_assert_eq(cuInit(1), CUDA_ERROR_INVALID_VALUE);
    assert_cuda(cuInit(0));
    cr_assert_eq(cuDeviceGetCount(NULL), CUDA_ERROR_INVALID_VALUE);
    cr_assert_eq(cuDevicePrimaryCtxRetain(&context, 1), CUDA_ERROR_INVALID_DEVICE);
    assert_cuda(cuDevicePrimaryCtxRetain(&context, 0));
    assert_cuda_fails(cuMemAlloc(&memory, 8), CUDA_ERROR_INVALID_CONTEXT, "no current context");
    assert_cuda(cuCtxSetCurrent(context));
    assert_cuda(cuMemAlloc(&memory, 8));
    assert_cuda(cuDevicePrimaryCtxRelease(0));
    cr_assert_eq(cuMemFree(memory), CUDA_ERROR_CONTEXT_IS_DESTROYED);
    cr_assert_eq(cuDevicePrimaryCtxRelease(0), CUDA_ERROR_INVALID_CONTEXT);
    const char *name = NULL;
    assert_cuda(cuGetErrorName(CUDA_ERROR_INVALID_CONTEXT, &name));
    cr_assert_str_eq(name, "CUDA_ERROR_INVALID_CONTEXT");
    cr_assert(cuGetErrorString(12345, &name) == CUDA_ERROR_INVALID_VALUE && !name);
}

Test(emulator_driver, handles_and_addresses_are_checked)
{
    rig_start((struct emulator_options){0}, NULL);
    CUmodule module = rig_load(KERNELS);
    CUfunction function = NULL;
    CUstream stream = NULL;
    CUevent event = NULL;
    assert_cuda_fails(cuModuleGetFunction(&function, module, "counter"), CUDA_ERROR_NOT_FOUND,
                      "no kernel \"counter\"");
    assert_cuda(cuModuleGetFunction(&function, module, "count"));
    assert_cuda(cuStreamCreate(&stream, 0));
    assert_cuda(cuEventCreate(&event, 0));
    assert_cuda(cuStreamDestroy(stream));
    assert_cuda(cuEventDestroy(event));
    assert_cuda(cuModuleUnload(module));
    cr_expect_eq(cuStreamSynchronize(stream), CUDA_ERROR_INVALID_HANDLE);
    cr_expect_eq(cuStreamDestroy(NULL), CUDA_ERROR_INVALID_HANDLE);
    cr_expect_eq(cuEventRecord(event, NULL), CUDA_ERROR_INVALID_HANDLE);
    cr_expect_eq(cuModuleUnload(module), CUDA_ERROR_INVALID_HANDLE);
    cr_expect_eq(cuLaunchKernel(function, 1, 1, 1, 1, 1, 1, 0, NULL, NULL, NULL),
                 CUDA_ERROR_INVALID_HANDLE);
    cr_expect_eq(cuModuleLoadData(&module, "\177ELF"), CUDA_ERROR_INVALID_IMAGE);

    char host[16];
    CUdeviceptr memory = rig_buffer(NULL, 8);
    assert_cuda_fails(cuMemcpyDtoH(host, memory + 1, 8), CUDA_ERROR_INVALID_VALUE, "out of bounds");
    assert_cuda_fails(cuMemcpyHtoD(memory, (void *)memory, 4), CUDA_ERROR_INVALID_VALUE,
                      "not host memory");
    assert_cuda_fails(cuMemcpyDtoD(memory, (uintptr_t)host, 4), CUDA_ERROR_INVALID_VALUE,
                      "not device memory");
    cr_expect_eq(cuMemsetD32(memory + 2, 0, 1), CUDA_ERROR_INVALID_VALUE);
    cr_expect_eq(cuMemFree(memory + 4), CUDA_ERROR_INVALID_VALUE);
    cr_expect_eq(cuMemFreeHost((void *)memory), CUDA_ERROR_INVALID_VALUE);
    assert_cuda(cuMemFree(memory));
    cr_expect_eq(cuMemFree(memory), CUDA_ERROR_INVALID_VALUE);
    cr_expect_eq(cuMemAlloc(&memory, 0), CUDA_ERROR_INVALID_VALUE);
    cr_expect_eq(cuMemAlloc(&memory, SIZE_MAX), CUDA_ERROR_OUT_OF_MEMORY);
}

Test(emulator_driver, launches_keep_to_a_real_devices_limits)
{
    static const struct rig_launch refused[] = {
        {"count", .threads = {1025}},
        {"count", .threads = {32, 33}},
        {"count", .threads = {1, 1, 65}},
        {"count", .blocks = {1, 65536}},
        {"count", .blocks = {1U << 31}},
        {"count", .shared = (47 << 10) + 1},
        {"bounded", .threads = {129}},
        {"exact", .threads = {4, 8}},
        {"count", .threads = {1 << 16, 1 << 16}},
    };
    static const struct rig_launch allowed[] = {
        {"count", .threads = {16, 1, 64}},
        {"count", .shared = 47 << 10},
        {"bounded", .threads = {128}},
        {"exact", .threads = {8, 4}},
    };
    rig_start((struct emulator_options){0}, NULL);
    CUmodule module = rig_load(KERNELS);
    for (size_t i = 0; i < G_N_ELEMENTS(refused); i++)
        assert_cuda_fails(rig_run(module, refused[i]), CUDA_ERROR_INVALID_VALUE, refused[i].kernel);
    for (size_t i = 0; i < G_N_ELEMENTS(allowed); i++)
        assert_cuda(rig_run(module, allowed[i]));
}

Test(emulator_driver, large_shared_memory_is_opted_into_up_to_the_architectures_limit)
{
    static const int limits[][2] = {{80, 163}, {86, 99}, {90, 227}, {120, 99}};
    const CUfunction_attribute dynamic = CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES;
    for (size_t i = 0; i < G_N_ELEMENTS(limits); i++) {
        rig_start((struct emulator_options){.compute_capability = limits[i][0]}, NULL);
        CUmodule module = rig_load(KERNELS);
        CUfunction function = NULL;
        int most = 0, fixed = 0;
        assert_cuda(cuModuleGetFunction(&function, module, "count"));
        assert_cuda(
            cuDeviceGetAttribute(&most, CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN, 0));
        assert_cuda(cuFuncGetAttribute(&fixed, CU_FUNC_ATTRIBUTE_SHARED_SIZE_BYTES, function));
        cr_assert(most == limits[i][1] * 1024 && fixed == 1024);
        cr_assert_eq(cuFuncSetAttribute(function, dynamic, most - fixed + 1),
                     CUDA_ERROR_INVALID_VALUE);
        assert_cuda(cuFuncSetAttribute(function, dynamic, most - fixed));
        assert_cuda(rig_run(module, (struct rig_launch){"count", .shared = most - fixed}));
    }
    CUmodule module = NULL;
    rig_start((struct emulator_options){.compute_capability = 75}, NULL);
    assert_cuda_fails(cuModuleLoadData(&module, KERNELS), CUDA_ERROR_INVALID_PTX, "sm_80.*sm_75");
}

Test(emulator_driver, each_load_of_a_module_has_its_own_variables)
{
    rig_start((struct emulator_options){0}, NULL);
    CUmodule modules[] = {rig_load(KERNELS), rig_load(KERNELS)};
    assert_cuda(rig_run(modules[1], (struct rig_launch){.kernel = "count"}));
    for (unsigned i = 0; i < 2; i++) {
        CUdeviceptr address = 0;
        size_t bytes = 0;
        unsigned value = 0;
        assert_cuda(cuModuleGetGlobal(&address, &bytes, modules[i], "counter"));
        assert_cuda(cuMemcpyDtoH(&value, address, bytes));
        cr_expect_eq(value, 41 + i);
    }
}

Test(emulator_driver, a_kernels_fault_sticks_until_the_context_is_reset)
{
    rig_start((struct emulator_options){0}, NULL);
    CUdeviceptr memory = 0;
    assert_cuda(rig_queue(rig_load(KERNELS), (struct rig_launch){.kernel = "move"}));
    assert_cuda_fails(cuStreamSynchronize(NULL), CUDA_ERROR_ILLEGAL_ADDRESS,
                      "^PTX line 10: out of bounds");
    assert_cuda_fails(cuMemAlloc(&memory, 8), CUDA_ERROR_ILLEGAL_ADDRESS,
                      "^PTX line 10: out of bounds");
    rig_start((struct emulator_options){0}, NULL);
    assert_cuda(cuMemAlloc(&memory, 8));
}

Test(emulator_driver, fresh_memory_is_nan_as_float_and_as_double)
{
    rig_start((struct emulator_options){.host_access = true}, NULL);
    CUdeviceptr memory = rig_buffer(NULL, 100 * sizeof(double));
    for (int i = 0; i < 100; i++)
        cr_assert(isnan(((double *)memory)[i]) && isnan(((float *)memory)[2 * i]) &&
                  isnan(((float *)memory)[2 * i + 1]));
}

Test(emulator_driver, what_the_host_writes_unseen_counts_as_written)
{
    rig_start((struct emulator_options){.checks = true, .host_access = true}, NULL);
    CUmodule module = rig_load(KERNELS);
    CUdeviceptr memory = rig_buffer(NULL, 12);
    *(float *)memory = NAN;
    assert_cuda(rig_run(module, (struct rig_launch){"negate", .arguments = {memory}}));
    assert_cuda_fails(rig_run(module, (struct rig_launch){"negate", .arguments = {memory + 8}}),
                      CUDA_ERROR_LAUNCH_FAILED, "never written");
}

static long peak_kibibytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

Test(emulator_driver, indices_go_beyond_32_bits_in_memory_that_costs_little)
{
    const uint64_t last = (UINT64_C(1) << 32) + 5;
    rig_start((struct emulator_options){.checks = true}, NULL);
    long before = peak_kibibytes();
    CUdeviceptr memory = rig_buffer(NULL, 4 * (last + 1));
    float values[2] = {2.5F};
    assert_cuda(cuMemcpyHtoD(memory + 20, values, 4));
    assert_cuda(
        rig_run(rig_load(KERNELS), (struct rig_launch){"move", .arguments = {memory, 5, last}}));
    assert_cuda(cuMemcpyDtoH(values, memory + 4 * (last - 1), 8));
    cr_expect(isnan(values[0]) && values[1] == 2.5F);
    cr_expect_lt(peak_kibibytes() - before, 100 << 10);
}

static sigjmp_buf after_fault;

static void on_fault(G_GNUC_UNUSED int number)
{
    siglongjmp(after_fault, 1);
}

Test(emulator_driver, the_host_faults_on_device_memory_and_its_own_handler_still_runs,
     .init = cr_redirect_stderr)
{
    sigaction(SIGSEGV, &(struct sigaction){.sa_handler = on_fault}, NULL);
    rig_start((struct emulator_options){0}, NULL);
    CUdeviceptr memory = rig_buffer(NULL, 8);
    lockstep_emulator_api.label(memory, "the halo");
    if (!sigsetjmp(after_fault, 1))
        cr_assert_fail("read %d", *(volatile char *)memory);
    char said[128] = "";
    cr_assert_not_null(fgets(said, sizeof said, cr_get_redirected_stderr()));
    cr_assert_not_null(strstr(said, "the host touched device memory (the halo)"), "%s", said);
}
