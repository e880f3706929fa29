/* CUDA as people write it, compiled by NVRTC. */
#include <criterion/criterion.h>
#include <criterion/redirect.h>
#include <float.h>
#include <math.h>

#include "core/base/embed.h"
#include "tests/emulator/support/rig.h"

EMBED(FEATURES, "tests/emulator/machine/features.cu");
EMBED(STANDARD, "tests/emulator/machine/features_standard.cu");
EMBED(MATRICES, "tests/emulator/machine/features_matrices.cu");
EMBED(LIBRARIES, "tests/emulator/machine/features_libraries.cu");

static void kernel_check(CUmodule module, struct rig_launch launch)
{
    enum { SCRATCH_BYTES = 1 << 20 };
    unsigned finished = 0, threads = 1;
    for (int axis = 0; axis < 3; axis++)
        threads *= MAX(launch.threads[axis], 1) * MAX(launch.blocks[axis], 1);
    launch.arguments[0] = rig_buffer(&finished, sizeof finished);
    launch.arguments[1] = rig_buffer(NULL, SCRATCH_BYTES);
    assert_cuda(cuMemsetD8(launch.arguments[1], 0, SCRATCH_BYTES));
    assert_cuda(rig_run(module, launch));
    assert_cuda(cuMemcpyDtoH(&finished, launch.arguments[0], sizeof finished));
    cr_expect_eq(finished, threads, "%s: %u of %u threads finished", launch.kernel, finished,
                 threads);
}

static void features_check(int architecture, const char *option, const char *code)
{
    static const char *const kernels[] = {"shared_memory", "named_barriers", "shuffles", "votes",
                                          "spin_lock",     "variables",      "calls"};
    g_autofree char *ptx = rig_compile_for(architecture, FEATURES, option);
    for (int checks = 0; checks < 2; checks++) {
        rig_start(
            (struct emulator_options){
                .seed = checks, .threads = 2, .compute_capability = architecture, .checks = checks},
            code);
        CUmodule module = rig_load(ptx);
        kernel_check(module, (struct rig_launch){"indices", {5, 3, 7}, .blocks = {9, 8, 2}});
        for (size_t i = 0; i < G_N_ELEMENTS(kernels); i++)
            kernel_check(module, (struct rig_launch){kernels[i], {96}, {2}, .shared = 96 * 4});
    }
}

Test(emulator_features, kernels_pass_their_own_assertions_when_interpreted)
{
    features_check(80, NULL, "interpreted");
}

Test(emulator_features, kernels_pass_their_own_assertions_when_compiled)
{
    features_check(80, NULL, rig_codes()[1]);
}

Test(emulator_features, kernels_pass_their_own_assertions_when_built_for_debugging)
{
    features_check(80, "--device-debug", "interpreted");
}

/* From sm_100 on, the compiler has another back end, which writes other PTX. */
Test(emulator_features, kernels_pass_their_own_assertions_on_old_and_new_architectures)
{
    features_check(75, NULL, "interpreted");
    features_check(120, NULL, "interpreted");
}

/* Runs one block of each kernel on sm_90, with checks. */
static void source_check(const char *source, const char *option, unsigned threads,
                         const char *const *kernels)
{
    g_autofree char *ptx = rig_compile_for(90, source, option);
    rig_start((struct emulator_options){.compute_capability = 90, .checks = true}, "interpreted");
    CUmodule module = rig_load(ptx);
    for (; *kernels; kernels++)
        kernel_check(module, (struct rig_launch){*kernels, .threads = {threads}});
}

Test(emulator_features, standard_headers_generic_lambdas_and_wide_integers_work)
{
    source_check(STANDARD, NULL, 1,
                 (const char *[]){"mathematics", "templates", "wide_integers", NULL});
}

Test(emulator_features, cooperative_groups_work_when_built_for_debugging)
{
    source_check(LIBRARIES, "--device-debug", 128, (const char *[]){"groups", NULL});
}

Test(emulator_features, matrices_are_multiplied_and_moved_with_checks)
{
    static const struct {
        CUresult code;
        const char *report;
    } faults[] = {
        {CUDA_ERROR_ILLEGAL_INSTRUCTION, "needs all 32 lanes"},
        {CUDA_ERROR_ILLEGAL_ADDRESS, "out of bounds: a write of 8 bytes at byte 512"},
        {CUDA_ERROR_MISALIGNED_ADDRESS, "a multiple of 16 bytes"},
        {CUDA_ERROR_ILLEGAL_INSTRUCTION, "different addresses or strides"},
        {CUDA_ERROR_LAUNCH_FAILED, "shared-memory race"},
    };
    source_check(
        MATRICES, NULL, 32,
        (const char *[]){"double_products", "narrow_products", "fragments", "tiles", NULL});
    g_autofree char *ptx = rig_compile_for(90, MATRICES, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        rig_start((struct emulator_options){.compute_capability = 90, .checks = true},
                  "interpreted");
        assert_cuda_fails(
            rig_run(rig_load(ptx), (struct rig_launch){"faulty", {32}, .arguments = {i}}),
            faults[i].code, faults[i].report);
    }
}

Test(emulator_features, printf_formats_as_the_c_library_does, .init = cr_redirect_stdout)
{
    g_autofree char *ptx = rig_compile(FEATURES, NULL);
    rig_start((struct emulator_options){.checks = true}, NULL);
    kernel_check(rig_load(ptx), (struct rig_launch){"printing", .threads = {2}});
    cr_assert_stdout_eq_str("-3| 2.50|ab  |10000000000|z|-2|%|  7|1.000000e-03\n");
}

Test(emulator_features, asynchronous_copies_land_when_their_group_is_waited_for)
{
    g_autofree char *ptx =
        rig_compile("#include <cuda_pipeline_primitives.h>\n"
                    "extern \"C\" __global__ void k(const int4 *in, int4 *out) {\n"
                    "    __shared__ int4 tile[2][32];\n"
                    "    int t = threadIdx.x;\n"
                    "    __pipeline_memcpy_async(&tile[0][t], in + t, 16);\n"
                    "    __pipeline_commit();\n"
                    "    __pipeline_memcpy_async(&tile[1][t], in + t, 16, 8);\n"
                    "    __pipeline_commit();\n"
                    "    __pipeline_wait_prior(1);\n"
                    "    out[t] = tile[0][t];\n"
                    "    if (blockDim.x == 1) out[2] = tile[1][t];\n"
                    "    __pipeline_wait_prior(0);\n"
                    "    __syncthreads();\n"
                    "    out[blockDim.x + t] = tile[1][blockDim.x - 1 - t];\n"
                    "}\n",
                    NULL);
    int in[8] = {1, 2, 3, 4, 5, 6, 7, 8}, out[16];
    rig_start((struct emulator_options){.checks = true}, NULL);
    struct rig_launch launch = {
        "k", {2}, .arguments = {rig_buffer(in, sizeof in), rig_buffer(NULL, sizeof out)}};
    assert_cuda(rig_run(rig_load(ptx), launch));
    assert_cuda(cuMemcpyDtoH(out, launch.arguments[1], sizeof out));
    cr_assert_arr_eq(out, ((int[]){1, 2, 3, 4, 5, 6, 7, 8, 5, 6, 0, 0, 1, 2, 0, 0}), sizeof out);
    launch.threads[0] = 1;
    assert_cuda_fails(
        rig_run(rig_load(ptx), launch), CUDA_ERROR_LAUNCH_FAILED,
        "^/test.cu:11: shared-memory race.*asynchronous copy.*/test.cu:7 have no wait");
}

/* With the bound in ulps that CUDA's programming guide gives, in single precision or in double. */
// clang-format off
#define MATH_FUNCTIONS(X) \
    X(sin, 2) X(cos, 2) X(tan, 4) X(exp, 2) X(expm1, 1) X(log, 1) X(log1p, 1) X(log2, 1) \
    X(cbrt, 1) X(atan, 2) X(asin, 2) X(tanh, 2) X(sinh, 3) X(erf, 2) X(tgamma, 10) X(sqrt, 0) \
    X(round, 0) X(power, 4) X(modulus, 0) X(angle, 3)
// clang-format on

static long double powerl(long double x)
{
    return powl(x, 2.5);
}

static long double modulusl(long double x)
{
    return fmodl(x, 0.375);
}

static long double anglel(long double x)
{
    return atan2l(x, -3);
}

static void math_check(bool single, int architecture)
{
#define CALL(name, ulps) "*out++ = " #name "(x);\n"
#define ENTRY(name, ulps) {#name, name##l, ulps},
    static const struct {
        const char *name;
        long double (*reference)(long double);
        int ulps;
    } functions[] = {MATH_FUNCTIONS(ENTRY)};
    /* The large ones take the slow path of the trigonometric functions. */
    static const double inputs[] = {0,  1e-30, 0.3, -0.7, 1,     2.5,      -9.25,
                                    30, 80,    1e6, 3e15, -1e37, INFINITY, NAN};
    double results[G_N_ELEMENTS(inputs)][G_N_ELEMENTS(functions)];
    g_autofree char *ptx = rig_compile_for(
        architecture,
        "#define power(x) pow(x, (REAL)2.5)\n#define modulus(x) fmod(x, (REAL)0.375)\n"
        "#define angle(x) atan2(x, (REAL)-3)\n"
        "extern \"C\" __global__ void k(const double *in, double *out, int count) {\n"
        "REAL x = in[threadIdx.x]; out += count * threadIdx.x;\n" MATH_FUNCTIONS(CALL) "}",
        single ? "-DREAL=float" : "-DREAL=double");
    for (int code = 0; code < 2; code++) {
        rig_start((struct emulator_options){.compute_capability = architecture, .checks = true},
                  rig_codes()[code]);
        CUdeviceptr in = rig_buffer(inputs, sizeof inputs), out = rig_buffer(NULL, sizeof results);
        assert_cuda(rig_run(rig_load(ptx),
                            (struct rig_launch){"k",
                                                {G_N_ELEMENTS(inputs)},
                                                .arguments = {in, out, G_N_ELEMENTS(functions)}}));
        assert_cuda(cuMemcpyDtoH(results, out, sizeof results));
        for (size_t i = 0; i < G_N_ELEMENTS(inputs); i++)
            for (size_t f = 0; f < G_N_ELEMENTS(functions); f++) {
                long double exact = functions[f].reference(single ? (float)inputs[i] : inputs[i]);
                double rounded = single ? (float)exact : (double)exact, got = results[i][f];
                double ulp = isnormal(rounded)
                                 ? ldexp(single ? FLT_EPSILON : DBL_EPSILON, ilogb(rounded))
                                 : 0;
                cr_expect(isnan(rounded)
                              ? isnan(got)
                              : got == rounded || fabs(got - rounded) <= functions[f].ulps * ulp,
                          "%s(%g) is %a, not %a", functions[f].name, inputs[i], got, rounded);
            }
    }
}

Test(emulator_features, the_math_library_keeps_its_error_bounds_in_double)
{
    math_check(false, 80);
    math_check(false, 120);
}

Test(emulator_features, the_math_library_keeps_its_error_bounds_in_single)
{
    math_check(true, 80);
    math_check(true, 120);
}

Test(emulator_features, operations_are_counted_per_thread_that_executes_them)
{
    static const char ptx[] = PTX_HEADER
        ".entry k(.param .u64 data) { .shared .align 8 .b8 tile[512];\n"
        ".reg .b64 %p, %x, %y, %s; .reg .b32 %t, %f; .reg .pred %odd;\n"
        "ld.param.u64 %p, [data]; mov.u32 %t, %tid.x; mad.wide.u32 %p, %t, 16, %p;\n"
        "ld.global.v2.f64 {%x, %y}, [%p]; fma.rn.f64 %x, %x, %y, %y; neg.f64 %x, %x;\n"
        "mad.wide.u32 %s, %t, 8, tile; st.shared.f64 [%s], %x; ld.shared.f32 %f, [%s];\n"
        "setp.lt.u32 %odd, %t, 10; @%odd add.rn.f32 %f, %f, %f; @%odd st.f64 [%p], %x; }";
    for (int code = 0; code < 2; code++) {
        rig_start((struct emulator_options){.checks = true}, rig_codes()[code]);
        CUmodule module = rig_load(ptx);
        double data[80] = {0};
        assert_cuda(rig_run(
            module, (struct rig_launch){"k", {40}, .arguments = {rig_buffer(data, sizeof data)}}));
        CUfunction function = NULL;
        assert_cuda(cuModuleGetFunction(&function, module, "k"));
        struct emulator_counts counts = {0}, expected = {40, 10, 90, 80, 10, 40, 40};
        lockstep_emulator_api.take_counts(function, &counts);
        lockstep_emulator_api.take_counts(function, &counts);
        cr_assert_arr_eq(&counts, &expected, sizeof counts);
    }
}
