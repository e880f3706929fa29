/* Compiled code against the interpreter, which the other tests hold to the PTX ISA. */
#include <glib/gstdio.h>
#include <inttypes.h>
#include <math.h>

#include "emulator/isa/forms.h"
#include "emulator/native/plan.h"
#include "tests/emulator/support/rig.h"
#include "tests/support/check.h"

/* Each line is mnemonics, types and operands; # in the operands stands for the type's width. */
static const char *const families[][3] = {
    {"add.rn sub mul.rn div.rn copysign", "f32 f64", "%r#, %a#, %b#"},
    {"fma.rn", "f32 f64", "%r#, %a#, %b#, %c#"},
    {"rcp.rn sqrt.rn neg abs mov", "f32 f64", "%r#, %a#"},
    {"min max", "f64", "%r#, %a#, %b#"},
    {"add sub min max mul.lo", "s32 u32 s64 u64", "%r#, %a#, %b#"},
    {"mul.hi div rem", "s32 u32", "%r#, %a#, %b#"},
    {"mad.lo", "s32 u64", "%r#, %a#, %b#, %c#"},
    {"mad.wide", "s32 u32", "%r64, %a#, %b#, %c64"},
    {"mul.wide", "s32 u32", "%r64, %a#, %b#"},
    {"neg abs", "s32 s64", "%r#, %a#"},
    {"and or xor", "b32 b64", "%r#, %a#, %b#"},
    {"and or xor", "pred", "%rp, %ap, !%bp"},
    {"not", "pred", "%rp, %ap"},
    {"not", "b32 b64", "%r#, %a#"},
    {"shl", "b32 b64", "%r#, %a#, %b32"},
    {"shr", "s32 u32 s64 u64", "%r#, %a#, %b32"},
    {"selp", "f32 b64", "%r#, %a#, %b#, %cp"},
    {"setp.eq setp.ne setp.lt setp.le setp.gt setp.ge", "s32 u64 f32 f64", "%rp, %a#, %b#"},
    {"setp.lo setp.ls setp.hi setp.hs", "u32", "%rp, %a#, %b#"},
    {"setp.equ setp.neu setp.ltu setp.leu setp.gtu setp.geu setp.num setp.nan", "f64",
     "%rp, %a#, %b#"},
    {"cvt.s64 cvt.u32 cvt.s32", "s32 u32 s64", "%r64, %a64"},
    {"cvt.rn.f64", "s32 u32 s64 u64", "%r64, %a#"},
    {"cvt.rn.f32", "s32 u32 s64 u64 f64", "%r32, %a#"},
    {"cvt.f64", "f32", "%r64, %a#"},
    {"mov", "b64", "%r64, {%a32, %b32}"},
    {"mov", "b64", "{%b32, %r32}, %a64"},
};

static GPtrArray *snippets_make(void)
{
    GPtrArray *snippets = g_ptr_array_new_with_free_func(g_free);
    for (size_t i = 0; i < G_N_ELEMENTS(families); i++) {
        g_auto(GStrv) opcodes = g_strsplit(families[i][0], " ", -1);
        g_auto(GStrv) types = g_strsplit(families[i][1], " ", -1);
        g_auto(GStrv) parts = g_strsplit(families[i][2], "#", -1);
        for (char **opcode = opcodes; *opcode; opcode++)
            for (char **type = types; *type; type++) {
                g_autofree char *operands = g_strjoinv(*type + 1, parts);
                g_ptr_array_add(snippets, g_strdup_printf("%s.%s %s", *opcode, *type, operands));
            }
    }
    return snippets;
}

/* Which NaN comes out is not fixed. */
static bool both_nan(const char *snippet, uint64_t a, uint64_t b)
{
    if (!strstr(snippet, ".f"))
        return false;
    return strstr(snippet, "%r64") ? isnan(double_from_bits(a)) && isnan(double_from_bits(b))
                                   : isnan(single_from_bits(a)) && isnan(single_from_bits(b));
}

Test(emulator_native, translated_instructions_match_the_interpreter_at_every_vector_width)
{
    enum { THREADS = 509 };
    g_autoptr(GPtrArray) snippets = snippets_make();
    const char *const *texts = (const char *const *)snippets->pdata;
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    g_autofree uint64_t *inputs = g_new(uint64_t, snippets->len * 4 * THREADS), *expected = NULL;
    for (size_t i = 0; i < snippets->len * 4 * THREADS; i++)
        inputs[i] = i >= THREADS && i % 7 == 0 ? inputs[i - THREADS]
                                               : rig_awkward_bits(random, i % 2 ? 32 : 64);
    for (const char *const *code = rig_codes(); *code; code++) {
        rig_start((struct emulator_options){0}, *code);
        g_autofree uint64_t *results = rig_evaluate(texts, snippets->len, inputs, THREADS);
        for (size_t i = 0; expected && i < snippets->len * THREADS; i++)
            if (results[i] != expected[i] && !both_nan(texts[i / THREADS], results[i], expected[i]))
                cr_assert_fail("%s: %s gives %" PRIx64 ", not %" PRIx64, *code, texts[i / THREADS],
                               results[i], expected[i]);
        if (!expected)
            expected = g_steal_pointer(&results);
    }
}

enum { PROGRAM_THREADS = 75, SLOTS = 8, INPUT_VALUES = 4096 };

/* Appends a statement of a random kernel. A thread writes only its own slots of `out`. */
static void statement_append(GString *ptx, GRand *random, int number)
{
    int a = g_rand_int_range(random, 0, 4), b = g_rand_int_range(random, 0, 4);
    int to = g_rand_int_range(random, 0, 4), pointer = g_rand_int_range(random, 0, 4);
    int slot = 8 * PROGRAM_THREADS * g_rand_int_range(random, 0, SLOTS);
    g_string_append_printf(ptx, "%s", g_rand_int_range(random, 0, 12) ? "" : "@%p ");
    switch (g_rand_int_range(random, 0, 12)) {
    case 0:
    case 1:
        g_string_append_printf(ptx, "ld.global.u64 %%v%d, [%%in%d+%d];\n", to, pointer, 8 * a);
        break;
    case 2:
        g_string_append_printf(ptx, "ld.s32 %%v%d, [%%in%d+%d];\n", to, pointer, 4 * a);
        break;
    case 3:
        g_string_append_printf(ptx, "st.global.u64 [%%out+%d], %%v%d;\n", slot, a);
        break;
    case 4:
        g_string_append_printf(ptx, "ld.global.u64 %%v%d, [%%out+%d];\n", to, slot);
        break;
    case 5:
        g_string_append_printf(ptx, "add.s64 %%in%d, %%in%d, 8;\n", pointer,
                               pointer ? pointer - 1 : 0);
        break;
    case 6:
        g_string_append_printf(ptx, "setp.lt.u64 %%p, %%v%d, %%v%d;\n", a, b);
        break;
    case 7:
        g_string_append_printf(ptx, "setp.gt.u64 %%p, %%v%d, %%v%d; @%%p bra L%d;\n", a, b,
                               number + 1 + to);
        break;
    case 8:
        g_string_append_printf(ptx, "brev.b64 %%v%d, %%v%d;\n", to, a);
        break;
    default:
        g_string_append_printf(ptx, "mad.lo.u64 %%v%d, %%v%d, 0x9e3779b97f4a7c15, %%v%d;\n", to, a,
                               b);
    }
}

/* Its pointers are contiguous, broken into runs, scattered and uniform; its body loops unevenly. */
static void kernel_append(GString *ptx, GRand *random, int index)
{
    enum { STATEMENTS = 40 };
    g_string_append_printf(
        ptx,
        ".entry k%d(.param .u64 in, .param .u64 out) {\n"
        ".reg .b64 %%v<4>, %%in<4>, %%base, %%out; .reg .b32 %%t, %%n; .reg .pred %%p;\n"
        "ld.param.u64 %%base, [in]; ld.param.u64 %%out, [out]; mov.u32 %%t, %%tid.x;\n"
        "mad.wide.u32 %%out, %%t, 8, %%out; mad.wide.u32 %%in0, %%t, %d, %%base;\n"
        "div.u32 %%n, %%t, 5; mad.wide.u32 %%in1, %%n, 24, %%in0; mad.wide.u32 %%in2, %%t, 40, "
        "%%base;\n"
        "mov.u64 %%in3, %%base; rem.u32 %%n, %%t, 3; setp.eq.u32 %%p, %%n, 0;\n"
        "ld.u64 %%v0, [%%in0]; ld.u64 %%v1, [%%in1]; ld.u64 %%v2, [%%in2]; ld.u64 %%v3, "
        "[%%base];\n",
        index, index % 4 ? 8 : 16);
    for (int i = 0; i < STATEMENTS + 4; i++) {
        g_string_append_printf(ptx, "L%d: ", i);
        if (i < STATEMENTS)
            statement_append(ptx, random, i);
    }
    g_string_append(ptx, "sub.s32 %n, %n, 1; setp.ge.s32 %p, %n, 0; @%p bra L0;\n"
                         "xor.b64 %v0, %v0, %v1; xor.b64 %v2, %v2, %v3; add.u64 %v0, %v0, %v2;\n"
                         "red.add.u64 [%out], %v0;\n}\n");
}

Test(emulator_native, random_kernels_give_the_same_memory_and_counts_when_compiled)
{
    enum { KERNELS = 8, OUTPUTS = SLOTS * PROGRAM_THREADS };
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    g_autoptr(GString) ptx = g_string_new(PTX_HEADER);
    uint64_t input[INPUT_VALUES], expected[KERNELS][OUTPUTS], output[OUTPUTS];
    struct emulator_counts expected_counts[KERNELS];
    for (int i = 0; i < KERNELS; i++)
        kernel_append(ptx, random, i);
    for (int i = 0; i < INPUT_VALUES; i++)
        input[i] = (uint64_t)g_rand_int(random) << 32 | g_rand_int(random);
    for (int code = 0; rig_codes()[code]; code++) {
        rig_start((struct emulator_options){.checks = true}, rig_codes()[code]);
        CUmodule module = rig_load(ptx->str);
        CUdeviceptr in = rig_buffer(input, sizeof input);
        for (int i = 0; i < KERNELS; i++) {
            g_autofree char *name = g_strdup_printf("k%d", i);
            CUdeviceptr out = rig_buffer(input, sizeof output);
            assert_cuda(rig_run(
                module, (struct rig_launch){name, {PROGRAM_THREADS}, .arguments = {in, out}}));
            assert_cuda(cuMemcpyDtoH(code ? output : expected[i], out, sizeof output));
            CUfunction function = NULL;
            struct emulator_counts counts = {0};
            assert_cuda(cuModuleGetFunction(&function, module, name));
            lockstep_emulator_api.take_counts(function, &counts);
            if (code == 0) {
                expected_counts[i] = counts;
                continue;
            }
            cr_assert_arr_eq(output, expected[i], sizeof output, "%s: %s", rig_codes()[code], name);
            cr_assert_arr_eq(&counts, &expected_counts[i], sizeof counts);
        }
    }
}

Test(emulator_native, a_stencil_that_reads_parameters_through_a_register_is_one_segment)
{
    struct ptx_program *program = NULL;
    assert_succeeds(ptx_program_read(
        PTX_HEADER ".entry k(.param .align 8 .b8 p[24]) { .reg .b64 %x<9>; .reg .b32 %t;\n"
                   "mov.b64 %x0, p; add.s64 %x1, %x0, 8; mov.u32 %t, %tid.x;\n"
                   "ld.param.u64 %x2, [%x1+-8]; mad.wide.u32 %x3, %t, 8, %x2;\n"
                   "ld.global.f64 %x4, [%x3+-8]; ld.param.f64 %x5, [%x1+8];\n"
                   "add.s64 %x6, %x3, 0x200000000; ld.global.f64 %x7, [%x6];\n"
                   "fma.rn.f64 %x8, %x4, %x5, %x7; st.global.f64 [%x3], %x8; }",
        &program));
    struct segment_plan plan;
    segment_plan_make(program->functions->pdata[0], &plan);
    cr_assert_eq(plan.segments->len, 2, "one for the address, one for the rest");
    const struct segment *body = plan.segments->pdata[1];
    cr_expect(body->group_count == 2 && body->groups[0].count == 2 && body->end == 11);
    segment_plan_clear(&plan);
    ptx_program_free(program);
}

static const char STORE[] = PTX_HEADER ".entry k(.param .u64 out) { .reg .b64 %p;\n"
                                       "ld.param.u64 %p, [out]; st.global.u32 [%p], 42; }";

static CUresult store_run(const char *text)
{
    rig_start((struct emulator_options){0}, "portable");
    return rig_run(rig_load(text), (struct rig_launch){"k", .arguments = {rig_buffer(NULL, 4)}});
}

Test(emulator_native, code_is_compiled_once_whatever_blanks_the_paths_have)
{
    g_autofree char *folder = g_dir_make_tmp("two words XXXXXX", NULL);
    g_autofree char *compiler = g_build_filename(folder, "my cc", NULL);
    cr_assert(g_file_set_contents_full(compiler, "#!/bin/sh\nexec cc \"$@\"\n", -1, 0, 0700, NULL));
    g_setenv("CC", compiler, true);
    g_setenv("LOCKSTEP_CACHE", folder, true);
    assert_cuda(store_run(STORE));

    g_unlink(compiler);
    g_autofree char *commented = g_strconcat(STORE, "// another module, the same code", NULL);
    assert_cuda(store_run(commented));

    g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
    for (const char *name; (name = g_dir_read_name(entries));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        g_unlink(path);
    }
    assert_cuda(store_run(STORE));
    g_autofree char *third = g_strconcat(STORE, "// and a third", NULL);
    assert_cuda_fails(store_run(third), CUDA_ERROR_JIT_COMPILER_NOT_FOUND,
                      "could not compile.*my cc.*CC");
    cr_expect_eq(g_rmdir(folder), 0);
}
