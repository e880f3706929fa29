/* Half precision, packed integers, and the syntax of operands. Results are worked out from the PTX
 * ISA's definitions. */
#include "emulator/isa/forms.h"
#include "emulator/isa/narrow.h"
#include "tests/emulator/support/rig.h"

#define H1 " %r16, %a16"
#define H2 H1 ", %b16"
#define H3 H2 ", %c16"
#define W1 " %r32, %a32"
#define W2 W1 ", %b32"
#define W3 W2 ", %c32"
#define YES 0x80000000
/* The two predicates as the digits of a result. */
#define BOTH "; selp.u32 %a32, 0x10, 0, %cp; selp.u32 %r32, 1, 0, %bp; or.b32 %r32, %r32, %a32"

/* As f16, 1 is 3c00, 2 is 4000 and 3 is 4200. As bf16 they are 3f80, 4000 and 4040. */
static const struct rig_example halves[] = {
    {"add.f16" H2, 0x3c00, {0x3c00, 0x1000}}, /* 1 + 2^-11 is a tie */
    {"add.f16" H2, 0x3c02, {0x3c01, 0x1000}},
    {"add.f16" H2, 0x7c00, {0x7bff, 0x4c00}},
    {"add.f16" H2, 0x7fff, {0x7c00, 0xfc00}},
    {"add.sat.f16x2" W2, 0x3c000000, {0x4000bc00, 0x3c000000}},
    {"add.ftz.f16x2" W2, 0x80000400, {0x80010400, 0x80010001}},
    {"add.rn.bf16x2" W2, 0x40403f80, {0x40003f80, 0x3f803b80}},
    {"sub.f16" H2, 0xbc00, {0x4000, 0x4200}},
    {"sub.bf16" H2, 0, {0x4040, 0x4040}},
    {"mul.f16x2" W2, 0x46000200, {0x40000400, 0x42003800}},
    {"mul.ftz.f16" H2, 0, {0x0400, 0x3800}},
    {"mul.bf16" H2, 0x7f80, {0x7f7f, 0x4000}},
    {"fma.rn.f16" H3, 0x0010, {0x3c01, 0x3c01, 0xbc02}}, /* 2^-20, lost by a rounded product */
    {"fma.rn.relu.f16x2" W3, 0x4400, {0xc0004200, 0x3c003c00, 0x3c003c00}},
    /* 17 x 17 = 289 is a tie, which an addend far beyond a double's reach decides. */
    {"fma.rn.bf16" H3, 0x4390, {0x4188, 0x4188, 0}},
    {"fma.rn.bf16" H3, 0x4391, {0x4188, 0x4188, 1}},
    {"neg.bf16x2" W1, 0x80003f80, {0xbf80}},
    {"abs.ftz.f16x2" W1, 0x3c00, {0x8001bc00}},
    {"min.f16x2" W2, 0x3c008000, {0x7e000000, 0x3c008000}},
    {"min.NaN.bf16" H2, 0x7fff, {0x7fc0, 0x3f80}},
    {"max.xorsign.abs.f16" H2, 0xc200, {0x4200, 0xbc00}},
    {"tanh.approx.f16x2" W1, 0xbc000000, {0xfc000000}},
    {"ex2.approx.ftz.bf16" H1, 0x4100, {0x4040}},
    {"setp.lt.f16 %rp, %a16, %b16", 1, {0xc000, 0xbc00}},
    {"setp.eq.ftz.and.f16 %rp, %a16, %b16, %cp", 1, {1, 0x8000, YES}},
    {"setp.gtu.bf16x2 %bp|%cp, %a32, 0x3f803f80" BOTH, 0x10, {0x7fc03f80}},
    {"setp.gt.xor.f16x2 %bp|%cp, %a32, 0, %dp" BOTH, 0x01, {0x3c000000, 0, 0, YES}},
    {"set.lt.bf16.bf16" H2, 0x3f80, {0x3f80, 0x4000}},
    {"set.lt.or.u32.f16 %r32, %a16, %b16, %cp", 0xffffffff, {0x4000, 0x3c00, YES}},
    {"set.lt.f16.f32 %r16, %a32, %b32", 0x3c00, {0, 1}},
    {"set.eq.f16x2.f16x2" W2, 0x3c000000, {0x40003c00, 0x40004000}},
    {"set.eq.and.u32.bf16x2" W2 ", %cp", 0xffff, {0x3f804000, 0x40004000, YES}},
    {"cvt.rp.ftz.f16.f32 %r16, %a32", 1, {1}}, /* hardware's result: the ISA would flush */
    {"cvt.rn.bf16.f32 %r16, %a32", 0x3f82, {0x3f818000}},
    {"cvt.rn.bf16.u64 %r16, %a64", 0x5f01, {0x8080000000000001}},
    {"cvt.rz.bf16.s32 %r16, %a32", 0xc380, {-257}},
    {"cvt.f32.bf16 %r32, %a16", 0x10000, {1}},
    {"cvt.rzi.s32.bf16 %r32, %a16", 0xfffffffd, {0xc060}},
    {"cvt.rn.satfinite.f16.f32 %r16, %a32", 0xfbff, {0xff800000}},
    {"cvt.rn.tf32.f32" W1, 0x3f800000, {0x3f801000}},
    {"cvt.rna.tf32.f32" W1, 0x3f802000, {0x3f801000}},
    {"cvt.rn.relu.f16x2.f32" W2, 0x40000000, {0x40000000, 0xbf800000}},
    {"cvt.rz.bf16x2.f32" W2, 0x3f80c000, {0x3f80ffff, 0xc0000000}},
    {"cvt.rn.satfinite.e4m3x2.f32 %r16, %a32, %b32", 0x7eb8, {0x7f800000, 0xbf800000}},
    {"cvt.rn.satfinite.e5m2x2.f16x2 %r16, %a32", 0x7b7f, {0x7bff7e00}},
    {"cvt.rn.f16x2.e4m3x2 %r32, %a16", 0x5f001800, {0x7e01}}, /* 448 and 2^-9 */
    {"st.u32 [%in], %a32; red.add.noftz.f16x2 [%in], %b32; ld.u32 %r32, [%in]",
     0x42000002,
     {0x3c000001, 0x40000001}},
    {"st.u32 [%in], %a32; atom.add.noftz.bf16 %c16, [%in+2], %b16; ld.u32 %r32, [%in]",
     0x40401234,
     {0x3f801234, 0x4000}},
};

#define UUU ".u32.u32.u32"
#define SSS ".s32.s32.s32"

static const struct rig_example packed[] = {
    {"dp4a.s32.u32" W3, 0x70 - 2 + 3, {0x01ff, 0x0302, 0x70}},
    {"dp2a.lo.s32.u32" W3, 8, {0xffff0002, 0x09090103, 3}},
    {"dp2a.hi.u32.s32" W3, 0xffff0007, {0xffff0002, 0xff030909, 0}},
    {"cvt.pack.sat.s16.s32" W2, 0x80007fff, {-40000, 40000}},
    {"cvt.pack.sat.u8.s32.b32" W3, 0x5678ff00, {300, -1, 0x12345678}},
    {"add.u16x2" W2, 0x00030000, {0x0001ffff, 0x00020001}},
    {"min.s16x2" W2, 0xffff0001, {0xffff0002, 0x00010001}},
    {"min.relu.s32" W2, 0, {-5, 3}},
    {"max.u16x2" W2, 0xffff0002, {0xffff0002, 0x00010001}},
    {"vadd.s32.u32.s32.sat" W2, 0x7fffffff, {0xffffffff, -1}},
    {"vadd" SSS ".min" W3, 0xfffffffe, {1, 2, -2}},
    {"vadd4" UUU ".sat" W3, 0xff04ff02, {0xff028001, 0x01028001}},
    {"vsub" UUU ".sat" W2, 0, {1, 2}},
    {"vsub" SSS ".add" W3, 9, {1, 2, 10}},
    {"vsub2" SSS W3, 0xffff0001, {0x00010003, 0x00020002}},
    {"vabsdiff" SSS W2, 5, {-2, 3}},
    {"vabsdiff" UUU ".max" W3, 7, {2, 3, 7}},
    {"vabsdiff4" UUU ".add" W3, 100 + 255 + 1, {0xff000102, 0x00000202, 100}},
    {"vmin.s32.u32.s32" W2, 0xffffffff, {0x80000000, -1}},
    {"vmin" UUU ".add" W3, 12, {2, 3, 10}},
    {"vmin4" SSS W3, 0x8000ff01, {0x80000001, 0x7f01ff02}},
    {"vmax" UUU W2, 0xffffffff, {-1, 1}},
    {"vmax" SSS ".max" W3, 1, {-1, 1, -5}},
    {"vmax2" UUU W3, 0x80000002, {0x80000001, 0x7fff0002}},
    {"vavrg2" SSS W3, 0xfffe0002, {0xffff0001, 0xfffe0002}},
    {"vshl" UUU ".wrap" W2, 6, {3, 33}},
    {"vshl" UUU ".clamp.add" W3, 5, {3, 33, 5}},
    {"vshr.u32.s32.u32.sat.clamp" W2, 0, {-8, 1}},
    {"vshr.s32.s32.u32.clamp.add" W3, 4, {-8, 99, 5}},
    {"vset.s32.u32.lt" W2, 1, {-1, 0}},
    {"vset4.u32.u32.ge" W3, 0x01000101, {0x80000202, 0x7f010201}},
    {"vset2.s32.s32.ne.add" W3, 11, {0x10001, 0x10002, 10}},
};

static void examples_check(const struct rig_example *examples, size_t count,
                           const struct ptx_form *forms)
{
    rig_check_examples(examples, count);
    for (const struct ptx_form *form = forms; form->pattern; form++) {
        bool used = false;
        for (size_t i = 0; i < count; i++) {
            g_autofree char *first =
                g_strndup(examples[i].snippet, strcspn(examples[i].snippet, " "));
            used |= pattern_matches(form->pattern, first);
        }
        cr_expect(used, "no example of %s", form->pattern);
    }
}

Test(emulator_isa, half_precision_gives_the_defined_results)
{
    examples_check(halves, G_N_ELEMENTS(halves), half_forms);
}

Test(emulator_isa, packed_integers_give_the_defined_results)
{
    examples_check(packed, G_N_ELEMENTS(packed), packed_forms);
}

Test(emulator_isa, narrow_values_round_to_themselves_and_ties_go_to_the_even_one)
{
    static const struct {
        struct ptx_type type;
        uint64_t largest;
        double value;
    } formats[] = {{{KIND_HALF, 16}, 0x7bff, 65504},
                   {{KIND_BFLOAT, 16}, 0x7f7f, 0x1.fep127},
                   {{KIND_E4M3, 16}, 0x7e, 448},
                   {{KIND_E5M2, 16}, 0x7b, 57344}};
    const struct ptx_instruction nearest = {0}, up = {.rounding = ROUND_UP};
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        struct ptx_type type = formats[i].type;
        cr_expect_eq(narrow_value(type, formats[i].largest), formats[i].value);
        for (uint64_t bits = 0; bits < formats[i].largest; bits++) {
            double value = narrow_value(type, bits),
                   tie = (value + narrow_value(type, bits + 1)) / 2;
            if (narrow_round(&up, type, value) != bits ||
                narrow_round(&up, type, tie) != bits + 1 ||
                narrow_round(&nearest, type, tie) != bits + bits % 2)
                cr_assert_fail("format %zu, bits %#x", i, (unsigned)bits);
        }
    }
}

Test(emulator_isa, operands_may_be_expressions_vectors_and_special_registers)
{
    static const struct rig_example examples[] = {
        {"mov.u32 %r32, 1 + 2 * 3 << 2 | 1", 29, {0}},
        {"mov.u32 %r32, ((WARP_SZ - 2) / -4) ^ ~0", 6, {0}},
        {"mov.u64 %r64, -8 >> 1", -4, {0}},
        {"mov.u64 %r64, (.u64)-8 >> 61", 7, {0}},
        {"mov.u32 %r32, -1 % 10", 5, {0}},
        {"mov.u32 %r32, -1 < 0 && !(-1 < 0U) ? 3 : 4", 3, {0}},
        {"mov.f64 %r64, (1.0 + 0.5) * 2.0", 0x4008000000000000, {0}},
        {"st.u64 [%in], %a64; ld.u32 %r32, [%in + 2 * (5 - 3)]", 7, {0x700000001}},
        {".reg .v2 .u32 v<2>; mov.v2.u32 v1, {%a32, %b32}; mov.u32 v1.x, v1.g; mov.b64 %r64, v1",
         0x200000002,
         {1, 2}},
        {".reg .b128 q; .local .align 16 .b8 m[16]; mov.b128 q, {%a64, %b64}; st.b128 [m], q; "
         "ld.u64 %r64, [m+8]",
         2,
         {1, 2}},
        {"createpolicy.fractional.L2::evict_first.b64 %b64, 0.5; "
         "st.global.L2::cache_hint.u64 [%in], %a64, %b64; "
         "atom.global.add.L2::cache_hint.u64 %c64, [%in], 2, %b64; "
         "applypriority.global.L2::evict_normal [%in], 128; "
         "ld.global.L1::no_allocate.L2::cache_hint.L2::128B.u64 %r64, [%in], %b64",
         7,
         {5}},
        {"mov.u32 %b32, %reserved_smem_offset_1; st.shared.u32 [%b32], %a32; "
         "ld.shared.u32 %r32, [%b32]",
         9,
         {9}},
        {".global .u32 g[2] = {4, 6}; .global .u8 p[9] = {1, 0xff(g+4), 0xff00(g+4), "
         "0xff0000(g+4), "
         "0xff000000(g+4), 0xff00000000(g+4), 0xff0000000000(g+4), 0xff000000000000(g+4), "
         "0xff00000000000000(g+4)}; ld.u8 %r64, [p+1]; mov.u64 %a64, g; sub.u64 %r64, %r64, %a64; "
         "and.b64 %r64, %r64, 255",
         4,
         {0}},
        {"mov.u32 %r32, %total_smem_size", 0, {0}},
        {"mov.u32 %a32, %envreg31; mov.u32 %b32, %cluster_nctarank; add.u32" W2, 1, {5, 5}},
    };
    rig_check_examples(examples, G_N_ELEMENTS(examples));
}
