#include "tests/emulator/support/rig.h"

#include <inttypes.h>

#include "emulator/native/toolchain.h"
#include "gpu/compiler.h"
#include "tests/support/check.h"

void rig_assert(CUresult result, CUresult code, const char *expression, const char *place)
{
    const char *reason = result ? lockstep_emulator_api.failure() : "";
    if (result != code || (result && !g_regex_match_simple(expression, reason, 0, 0)))
        cr_assert_fail("%s: %d, \"%s\"; expected %d, \"%s\"", place, result, reason, code,
                       expression);
}

void rig_start(struct emulator_options options, const char *code)
{
    g_setenv("LOCKSTEP_EMULATOR_CODE", code ? code : "", true);
    CUcontext context = NULL;
    assert_cuda(cuInit(0));
    assert_cuda(cuDevicePrimaryCtxReset(0));
    lockstep_emulator_api.configure(&options);
    assert_cuda(cuDevicePrimaryCtxRetain(&context, 0));
    assert_cuda(cuCtxSetCurrent(context));
}

const char *const *rig_codes(void)
{
    static const char *const codes[][5] = {{"interpreted", "portable"},
                                           {"interpreted", "avx2", "portable"},
                                           {"interpreted", "avx512", "avx2", "portable"}};
    return codes[vectors_supported(VECTORS_AVX2) + vectors_supported(VECTORS_AVX512)];
}

CUmodule rig_load(const char *ptx)
{
    CUmodule module = NULL;
    assert_cuda(cuModuleLoadData(&module, ptx));
    return module;
}

char *rig_compile(const char *source, const char *option)
{
    return rig_compile_for(80, source, option);
}

char *rig_compile_for(int architecture, const char *source, const char *option)
{
    SCOPED(compiler_free) struct compiler *compiler = compiler_create();
    struct compiler_job job = {"/test.cu", source, (const char *[]){option, NULL}, architecture,
                               .self_contained = !strstr(source, "#include")};
    g_autoptr(GBytes) image = NULL;
    assert_succeeds(compiler_build(compiler, &job, &image));
    return g_strdup(g_bytes_get_data(image, NULL));
}

int rig_line(const char *source, const char *mark)
{
    g_autofree char *comment = g_strdup_printf("// %s\n", mark);
    const char *found = strstr(source, comment);
    cr_assert_not_null(found, "%s", mark);
    int line = 1;
    for (const char *at = source; at < found; at++)
        line += *at == '\n';
    return line;
}

CUdeviceptr rig_buffer(const void *data, size_t bytes)
{
    CUdeviceptr buffer = 0;
    assert_cuda(cuMemAlloc(&buffer, bytes));
    if (data) {
        assert_cuda(cuMemcpyHtoD(buffer, data, bytes));
        assert_cuda(cuCtxSynchronize());
    }
    return buffer;
}

CUresult rig_queue(CUmodule module, struct rig_launch launch)
{
    CUfunction function = NULL;
    assert_cuda(cuModuleGetFunction(&function, module, launch.kernel));
    uint64_t *values = launch.arguments;
    const unsigned *blocks = launch.blocks, *threads = launch.threads;
    return cuLaunchKernel(function, MAX(blocks[0], 1), MAX(blocks[1], 1), MAX(blocks[2], 1),
                          MAX(threads[0], 1), MAX(threads[1], 1), MAX(threads[2], 1), launch.shared,
                          launch.stream, (void *[]){values, values + 1, values + 2, values + 3},
                          NULL);
}

CUresult rig_run(CUmodule module, struct rig_launch launch)
{
    CUresult result = rig_queue(module, launch);
    return result ? result : cuCtxSynchronize();
}

static void snippet_write(GString *ptx, const char *snippet, size_t index, size_t threads)
{
    g_string_append(ptx, "{\n.reg .b16 %a16, %b16, %c16, %d16, %r16;\n"
                         ".reg .b32 %a32, %b32, %c32, %d32, %r32;\n"
                         ".reg .b64 %a64, %b64, %c64, %d64, %r64;\n"
                         ".reg .pred %ap, %bp, %cp, %dp, %rp;\n");
    for (size_t i = 0; i < 4; i++) {
        char name[] = {'%', (char)('a' + i), '\0'};
        const char *use = strstr(snippet, name);
        if (!use)
            continue;
        g_string_append_printf(ptx, "ld.global.b64 %s64, [%%in+%zu]; cvt.u32.u64 %s32, %s64;\n",
                               name, 8 * (4 * index + i) * threads, name, name);
        if (use[2] == '1')
            g_string_append_printf(ptx, "cvt.u16.u64 %s16, %s64;\n", name, name);
        if (use[2] == 'p')
            g_string_append_printf(ptx, "setp.lt.s32 %sp, %s32, 0;\n", name, name);
    }
    g_string_append_printf(ptx, "%s;\n%s\nst.global.b64 [%%out+%zu], %%r64;\n}\n", snippet,
                           strstr(snippet, "%r64")   ? ""
                           : strstr(snippet, "%r32") ? "cvt.u64.u32 %r64, %r32;"
                           : strstr(snippet, "%r16") ? "cvt.u64.u16 %r64, %r16;"
                                                     : "selp.b64 %r64, 1, 0, %rp;",
                           8 * index * threads);
}

uint64_t *rig_evaluate(const char *const *snippets, size_t count, const uint64_t *inputs,
                       size_t threads)
{
    g_autoptr(GString) ptx = g_string_new(
        PTX_HEADER ".entry evaluate(.param .u64 in, .param .u64 out) {\n"
                   ".reg .b64 %in, %out; .reg .b32 %thread;\n"
                   "ld.param.u64 %in, [in]; ld.param.u64 %out, [out]; mov.u32 %thread, %tid.x;\n"
                   "mad.wide.u32 %in, %thread, 8, %in; mad.wide.u32 %out, %thread, 8, %out;\n");
    for (size_t i = 0; i < count; i++)
        snippet_write(ptx, snippets[i], i, threads);
    size_t bytes = count * threads * sizeof *inputs;
    CUdeviceptr in = rig_buffer(inputs, 4 * bytes), out = rig_buffer(NULL, bytes);
    assert_cuda(rig_run(rig_load(g_string_append(ptx, "}\n")->str),
                        (struct rig_launch){"evaluate", {threads}, .arguments = {in, out}}));
    uint64_t *results = g_malloc(bytes);
    assert_cuda(cuMemcpyDtoH(results, out, bytes));
    return results;
}

void rig_check_examples(const struct rig_example *examples, size_t count)
{
    g_autofree const char **snippets = g_new(const char *, count);
    g_autofree uint64_t *inputs = g_new(uint64_t, 4 * count);
    for (size_t i = 0; i < count; i++) {
        snippets[i] = examples[i].snippet;
        memcpy(&inputs[4 * i], examples[i].inputs, sizeof examples[i].inputs);
    }
    for (int code = 0; code < 2; code++) {
        rig_start((struct emulator_options){0}, rig_codes()[code]);
        g_autofree uint64_t *results = rig_evaluate(snippets, count, inputs, 1);
        for (size_t i = 0; i < count; i++)
            if (results[i] != examples[i].expected)
                cr_expect_fail("%s: %s of %" PRIx64 " gives %" PRIx64 ", not %" PRIx64,
                               rig_codes()[code], snippets[i], inputs[4 * i], results[i],
                               examples[i].expected);
    }
}

uint64_t rig_awkward_bits(GRand *random, int bits)
{
    int fraction_bits = bits == 64 ? 52 : 23, top = bits == 64 ? 2047 : 255;
    uint64_t noise = (uint64_t)g_rand_int(random) << 32 | g_rand_int(random);
    uint64_t ones = (UINT64_C(1) << fraction_bits) - 1, width = UINT64_MAX >> (64 - bits);
    uint64_t fractions[] = {
        0, 1, ones, noise & ones, noise & ones, noise << (fraction_bits - 12) & ones};
    int near = g_rand_int_range(random, -3, 4);
    int exponents[] = {0,
                       1,
                       top - 1,
                       top,
                       top / 2 + near,
                       top / 2 + near,
                       top / 2 + near,
                       top / 2 + g_rand_int_range(random, -30, 70),
                       g_rand_int_range(random, 0, top)};
    if (g_rand_int_range(random, 0, 5) == 0)
        return (uint64_t)g_rand_int_range(random, -3, 70) & width;
    uint64_t exponent = (uint64_t)exponents[g_rand_int(random) % G_N_ELEMENTS(exponents)];
    return (uint64_t)g_rand_boolean(random) << (bits - 1) | exponent << fraction_bits |
           fractions[g_rand_int(random) % G_N_ELEMENTS(fractions)];
}
