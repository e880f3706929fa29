/* Reading PTX: what is refused and how, and properties of mangled texts. */
#include "emulator/ptx/program.h"
#include "tests/emulator/support/rig.h"
#include "tests/support/check.h"

#define BODY(text)                                                                                 \
    PTX_HEADER ".entry k(.param .u32 n) { .reg .b32 %r<4>; .reg .pred %p;\n" text "\n}"

Test(emulator_ptx, what_is_not_understood_is_refused_by_name_and_line)
{
    static const char *const cases[][2] = {
        {"", "line 1: PTX starts with .version"},
        {"__global__ void k() {}", "line 1: unexpected \"__global__\""},
        {"\n\x93NUMPY", "line 2: unexpected byte 0x93"},
        {".version 8.0\n.address_size 32", "line 2: .*only .address_size 64"},
        {PTX_HEADER "/* open", "ends inside a comment"},
        {PTX_HEADER ".entry k() {", "ends too early"},
        {PTX_HEADER ".entry k() .blocksareclusters {}", "line 4: .*\".blocksareclusters\""},
        {PTX_HEADER ".global .texref t;", "line 4: .*\".texref\""},
        {PTX_HEADER ".global .u8 a[2] = {1, 2, 3};", "line 4: \"a\" has too many"},
        {PTX_HEADER ".global .u8 a[65536][65536][65536][65536];", "4 GiB or more"},
        {PTX_HEADER ".global .u8 a[2] = {0xff(a), 0};", "line 4: \"a\" has a malformed"},
        {PTX_HEADER ".const .u8 a[65537];", "65537 bytes of constant memory"},
        {PTX_HEADER ".entry k() {}\n.entry k() {}", "line 5: \"k\" is declared twice"},
        {PTX_HEADER ".extern .func malloc();\n.entry k() { call malloc; }",
         "line 5: \"malloc\" is not"},
        {BODY("tex.1d.v4.f32.s32 {%r0, %r1, %r2, %r3}, [t, {%r0}];"),
         "line 5: .*\"tex.1d.v4.f32.s32\""},
        {BODY("add.rn.s32 %r0, %r1, %r2;"), "line 5: .*\"add.rn.s32\""},
        {BODY("cvt.f16.f32 %r0, %r1;"), "line 5: \"cvt.f16.f32\" has modifiers that do not fit"},
        {BODY("mov.u32 %r0, 1 / (2 - 2);"), "line 5: \"/\" does not apply"},
        {BODY("mov.u32 %r0, %r1 * 2;"), "line 5: \"\\*\" does not apply"},
        {BODY("mov.u32 %r0, %envreg32;"), "line 5: unknown register"},
        {BODY("ld.global.L2::cache_hint.u32 %r0, [0];"), "line 5: .* does not take these operands"},
        {BODY("add.s32 %r0, %r1;"), "line 5: \"add.s32\" does not take these operands"},
        {BODY("add.s32 %r0, %r1, %r4;"), "line 5: unknown register or variable \"%r4\""},
        {BODY("add.s64 %r0, %r1, %r2;"), "line 5: register %r0 does not have the type"},
        {BODY("add.s32 1, %r1, %r2;"), "line 5: a result must go to a register"},
        {BODY("@%r0 ret;"), "line 5: register %r0 does not have the type"},
        {BODY("{ inner: }\nbra inner;"), "line 6: unknown label \"inner\""},
        {BODY("st.param.u32 [n], 1;"), "line 5: .*cannot be written"},
        {BODY("ld.shared.u32 %r0, [n];"), "line 5: \"n\" lies in another state space"},
        {BODY("mov.u32 %r0, 18446744073709551616;"), "line 5: .* does not fit in 64 bits"},
        {BODY("mov.u32 %r0, 1\nret;"), "line 6: unexpected \"ret\""},
        {BODY(".shared .b8 s[49153]; st.shared.u8 [s], 0;"), "49153 bytes of static shared"},
    };
    rig_start((struct emulator_options){0}, NULL);
    CUmodule module = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_cuda_fails(cuModuleLoadData(&module, cases[i][0]), CUDA_ERROR_INVALID_PTX,
                          cases[i][1]);
    g_autofree char *braces = g_strnfill(100000, '{');
    g_autofree char *deep = g_strconcat(PTX_HEADER ".entry k() ", braces, NULL);
    assert_cuda_fails(cuModuleLoadData(&module, deep), CUDA_ERROR_INVALID_PTX, "nested too deeply");
}

Test(emulator_ptx, an_unknown_instruction_refuses_only_the_kernels_that_may_reach_it)
{
    rig_start((struct emulator_options){0}, NULL);
    CUmodule module =
        rig_load(PTX_HEADER ".file 1 \"a.cu\"\n"
                            ".func strange() { .loc 1 7 1\n wgmma.fence.sync.aligned; }\n"
                            ".func plain() { ret; }\n"
                            ".func middle() { call strange; }\n"
                            ".entry caller() { call middle; }\n"
                            ".entry sound() { .reg .b64 f; mov.u64 f, plain; call f; }\n");
    assert_cuda_fails(rig_run(module, (struct rig_launch){.kernel = "caller"}),
                      CUDA_ERROR_INVALID_VALUE,
                      "^a.cu:7: PTX line 6: .*\"wgmma.fence.sync.aligned\"");
    assert_cuda(rig_run(module, (struct rig_launch){.kernel = "sound"}));
}

Test(emulator_ptx, the_first_instruction_that_does_not_fix_its_bits_is_named)
{
    static const char *const cases[][2] = {
        {BODY("add.rn.f32 %r0, %r1, %r2; add.s32 %r0, %r0, 1; neg.f32 %r0, %r0;"), NULL},
        {BODY("mul.f32 %r0, %r1, %r2;\nadd.f32 %r0, %r0, %r0;"), "mul.f32 at PTX line 5"},
        {BODY(".loc 2 17 1\nex2.approx.f32 %r0, %r1;") "\n.file 2 \"a b.cu\", 1, 2",
         "ex2.approx.f32 at a b.cu:17"},
        {BODY("div.full.f32 %r0, %r1, %r2;"), "div.full.f32 at PTX line 5"},
        {BODY("red.add.f32 [%r0], %r2;"), "red.add.f32 at PTX line 5"},
        {BODY("mov.u32 %r0, %clock;"), "mov.u32 at PTX line 5"},
    };
    rig_start((struct emulator_options){0}, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *found = lockstep_emulator_api.inexact(rig_load(cases[i][0]));
        cr_expect(g_strcmp0(found, cases[i][1]) == 0, "case %zu: %s", i, found ? found : "exact");
    }
}

/* Tokens are apart by one blank. The kernel stores 3 + 5 + 2 * 7. */
static const char SAMPLE[] =
    ".version 8.0 .target sm_80 , debug .address_size 64 .file 1 \"k.cu\" "
    ".const .align 4 .u32 table [ 2 ] [ 2 ] = { { 3 } , { 5 , 6 } } ; "
    ".global .u64 pointer = generic ( table ) + 8 ; "
    ".func ( .reg .u32 %y ) twice ( .reg .u32 %x ) { add.u32 %y , %x , %x ; ret ; } "
    ".visible .entry k ( .param .u64 .ptr .global .align 8 out ) .maxntid 32 , 1 , 1 { "
    ".reg .b32 %r < 4 > ; .reg .b64 %a , %b ; .reg .pred %p , %q ; .pragma \"nounroll\" ; "
    ".loc 1 2 3 ld.const.v2.u32 { %r0 , %r1 } , [ table ] ; ld.u64 %a , [ pointer ] ; "
    ".loc 1 4 5 , function_name $L + 1 , inlined_at 1 2 3 ld.u32 %r2 , [ %a + 0 ] ; "
    "{ .reg .b32 %r2 ; call.uni ( %r2 ) , twice , ( 7 ) ; add.u32 %r0 , %r0 , %r2 ; } "
    "setp.eq.u32 %p | %q , %r1 , 0 ; @ ! %p bra skip ; add.u32 %r0 , %r0 , %r2 ; skip : "
    "ld.param.u64 %b , [ out ] ; st.global.u32 [ %b ] , %r0 ; } .section .debug_str { $L : .b8 0 }";

Test(emulator_ptx, blanks_comments_and_line_ends_change_nothing)
{
    static const char *const gaps[] = {" ",           "\t",         "\n",    "\r\n",
                                       " /* ; * */ ", " // ; \"\n", "\n\n  "};
    g_auto(GStrv) tokens = g_strsplit(SAMPLE, " ", -1);
    g_autoptr(GRand) random = g_rand_new_with_seed(4);
    rig_start((struct emulator_options){.checks = true}, NULL);
    for (int trial = 0; trial < 100; trial++) {
        g_autoptr(GString) text = g_string_new(trial % 2 ? "\xef\xbb\xbf" : "");
        for (char **token = tokens; *token; token++)
            g_string_append(g_string_append(text, *token),
                            gaps[g_rand_int(random) % G_N_ELEMENTS(gaps)]);
        CUdeviceptr out = rig_buffer(NULL, 4);
        unsigned value = 0;
        assert_cuda(rig_run(rig_load(text->str), (struct rig_launch){"k", .arguments = {out}}));
        assert_cuda(cuMemcpyDtoH(&value, out, 4));
        cr_assert_eq(value, 22);
    }
}

Test(emulator_ptx, a_mangled_text_is_refused_at_one_of_its_lines_or_runs_without_harm)
{
    g_auto(GStrv) tokens = g_strsplit(SAMPLE, " ", -1);
    int count = (int)g_strv_length(tokens), refused = 0, ran = 0;
    g_autoptr(GRand) random = g_rand_new_with_seed(5);
    for (int trial = 0; trial < 2000; trial++) {
        g_autoptr(GString) text = g_string_new(NULL);
        int victim = g_rand_int_range(random, 0, count), other = g_rand_int_range(random, 0, count);
        for (int i = 0; i < count; i++)
            g_string_append_printf(text, "%s\n",
                                   i != victim ? tokens[i]
                                   : trial % 4 ? tokens[other]
                                               : "");
        rig_start((struct emulator_options){.checks = trial % 2, .kernel_seconds = 0.001},
                  "interpreted");
        CUmodule module = NULL;
        CUfunction function = NULL;
        if (cuModuleLoadData(&module, text->str) != CUDA_SUCCESS) {
            const char *reason = lockstep_emulator_api.failure();
            const char *place = strstr(reason, "PTX line ");
            int line = place ? (int)strtol(place + 9, NULL, 10) : 0;
            if (line < 1 || line > count + 1)
                cr_assert_fail("%s", reason);
            refused++;
        } else if (cuModuleGetFunction(&function, module, "k") == CUDA_SUCCESS) {
            ran += rig_run(module, (struct rig_launch){"k", .arguments = {rig_buffer(NULL, 4)}}) ==
                   CUDA_SUCCESS;
        }
    }
    cr_assert(refused > 1000 && ran > 50, "%d refused, %d ran", refused, ran);
}
