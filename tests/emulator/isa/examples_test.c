/* Results worked out from the PTX ISA's definitions. A predicate input is true if negative. */
#include "emulator/isa/forms.h"
#include "tests/emulator/support/rig.h"

#define R1(width) " %r" #width ", %a" #width
#define R2(width) R1(width) ", %b" #width
#define R3(width) R2(width) ", %c" #width
#define YES 0x80000000
#define ALL32 0xffffffff
#define ALL64 UINT64_MAX
#define SIGN64 0x8000000000000000
/* The first sets the carry flag if d is not 0; the second puts it above a result of 32 bits. */
#define CARRY_IN "add.cc.u32 %r32, %d32, 0xffffffff; "
#define CARRY_OUT "; addc.u32 %d32, 0, 0; mov.b64 %r64, {%r32, %d32}"

static const struct rig_example integers[] = {
    {"mov.b32" R1(32), 7, {7}},
    {"mov.f64 %r64, 1.5", 0x3ff8000000000000, {0}},
    {"mov.f32 %r32, -0.25", 0xbe800000, {0}},
    {"mov.u32 %r32, 0b101; add.u32 %r32, %r32, 017; add.u32 %r32, %r32, 0x10U", 36, {0}},
    {"mov.u32 %r32, WARP_SZ", 32, {0}},
    {"mov.b64 %r64, {%a32, %b32}", 0x200000001, {1, 2}},
    {"mov.b64 %r64, {%a16, %b16, %c16, %d16}", 0x4000300020001, {1, 2, 3, 4}},
    {"mov.b64 {_, %r32}, %a64", 5, {0x500000009}},
    {"mov.b32 {%r16, _}, %a32", 9, {0x50009}},
    {"add.u16" R2(16), 1, {0xffff, 2}},
    {"add.s64" R2(64), 0x100000000, {ALL32, 1}},
    {"add.sat.s32" R2(32), 0x7fffffff, {0x7ffffff0, 100}},
    {"sub.u32" R2(32), ALL32, {1, 2}},
    {"sub.sat.s32" R2(32), 0x80000000, {0x80000001, 5}},
    {"mul.lo.s32" R2(32), 0xfffffffa, {-2, 3}},
    {"mul.hi.s32" R2(32), ALL32, {-2, 3}},
    {"mul.hi.u32" R2(32), 2, {-2, 3}},
    {"mul.hi.u64" R2(64), ALL64 - 1, {ALL64, ALL64}},
    {"mul.hi.s64" R2(64), 0x4000000000000000, {SIGN64, SIGN64}},
    {"mul.wide.s32 %r64, %a32, %b32", -0x100000000, {0x80000000, 2}},
    {"mul.wide.u32 %r64, %a32, %b32", 0x100000000, {0x80000000, 2}},
    {"mul.wide.s16 %r32, %a16, %b16", 0xfffffffd, {0xffff, 3}},
    {"mad.lo.s32" R3(32), 17, {3, 4, 5}},
    {"mad.hi.u32" R3(32), 6, {0x10000, 0x10000, 5}},
    {"mad.hi.sat.s32" R3(32), 0x7fffffff, {0x40000000, 0x40000000, 0x7ffffff0}},
    {"mad.wide.s32 %r64, %a32, %b32, %c64", 0xfffffffa, {-2, 3, 0x100000000}},
    {"mul24.lo.s32" R2(32), 0xfffffffd, {0x12ffffff, 3}},
    {"mul24.hi.u32" R2(32), 0xfffffe00, {0xffffff, 0xffffff}},
    {"mad24.lo.u32" R3(32), 7, {0x1000002, 3, 1}},
    {"sad.s32" R3(32), 18, {-3, 5, 10}},
    {"sad.u32" R3(32), 0xfffffff8, {-3, 5, 0}},
    {"div.s32" R2(32), 0xfffffffd, {-7, 2}},
    {"div.u32" R2(32), 0x7ffffffc, {-7, 2}},
    {"div.u64" R2(64), 0x5555555555555555, {ALL64, 3}},
    {"div.s64" R2(64), SIGN64, {SIGN64, -1}},
    {"div.u32" R2(32), ALL32, {5, 0}},
    {"rem.s32" R2(32), ALL32, {-7, 2}},
    {"rem.u64" R2(64), 5, {ALL64, 10}},
    {"abs.s32" R1(32), 7, {-7}},
    {"abs.s16" R1(16), 0x8000, {0x8000}},
    {"neg.s64" R1(64), -7, {7}},
    {"min.s32" R2(32), ALL32, {-1, 1}},
    {"min.u32" R2(32), 1, {-1, 1}},
    {"max.s64" R2(64), 1, {-1, 1}},
    {"max.u16" R2(16), 0xffff, {-1, 1}},
    {"add.cc.u32" R2(32) CARRY_OUT, 0x100000001, {ALL32, 2}},
    {"add.cc.s64 %a64, %a64, %b64; addc.s32 %r32, 0, 0", 1, {-1, 1}},
    {CARRY_IN "addc.cc.u32" R2(32) CARRY_OUT, 0x100000000, {ALL32, 0, 0, 1}},
    {CARRY_IN "addc.cc.u32" R2(32) CARRY_OUT, ALL32, {ALL32, 0, 0, 0}},
    {"sub.cc.u32 %c32, %a32, %b32; subc.u32 %r32, 9, 4", 4, {1, 2}},
    {"sub.cc.u32 %c32, %a32, %b32; subc.u32 %r32, 9, 4", 5, {2, 2}},
    {"sub.cc.u32 %c32, %a32, %b32; subc.cc.u32 %c32, 4, 4; subc.u32 %r32, 0, 0", ALL32, {1, 2}},
    {"sub.cc.u32" R2(32) CARRY_OUT, ALL32, {1, 2}},
    {"sub.cc.u32" R2(32) CARRY_OUT, 0x100000000, {2, 2}},
    {CARRY_IN "subc.u32" R2(32), 4, {9, 4, 0, 0}},
    {CARRY_IN "subc.u32" R2(32), 5, {9, 4, 0, 1}},
    {"mad.lo.cc.u32" R3(32) CARRY_OUT, 0x100000005, {2, 3, ALL32}},
    {CARRY_IN "madc.hi.u32" R3(32), 8, {ALL32, 3, 5, 1}},
    {CARRY_IN "madc.lo.cc.u32" R3(32) CARRY_OUT, 0x100000000, {1, 1, ALL32 - 1, 1}},
    {"dp4a.s32.u32" R3(32), 0xffffff0c, {0x010000ff, 0x010000ff, 10}},
    {"and.b32" R2(32), 8, {12, 10}},
    {"or.b64" R2(64), 14, {12, 10}},
    {"xor.b16" R2(16), 6, {12, 10}},
    {"not.b32" R1(32), 0xfffffff0, {15}},
    {"and.pred %rp, %ap, !%bp", 1, {YES, 0}},
    {"not.pred %rp, %ap", 0, {YES}},
    {"mov.pred %rp, -1", 1, {0}},
    {"cnot.b32" R1(32), 1, {0}},
    {"lop3.b32" R3(32) ", 0x1a", 0x1a, {0xf0, 0xcc, 0xaa}},
    {"shl.b32" R2(32), 0x80000000, {3, 31}},
    {"shl.b32" R2(32), 0, {3, 32}},
    {"shl.b64 %r64, %a64, %b32", 0, {3, 64}},
    {"shr.u32" R2(32), 0, {ALL32, 100}},
    {"shr.s32" R2(32), ALL32, {0x80000000, 100}},
    {"shr.s64 %r64, %a64, %b32", -2, {SIGN64, 62}},
    {"shr.s16 %r16, %a16, %b32", 0xf800, {0x8000, 4}},
    {"shf.l.wrap.b32" R3(32), 0xbcdef011, {0x12345678, 0xabcdef01, 36}},
    {"shf.r.clamp.b32" R3(32), 0xabcdef01, {0x12345678, 0xabcdef01, 36}},
    {"shf.r.wrap.b32" R3(32), 0x11234567, {0x12345678, 0xabcdef01, 4}},
    {"popc.b64 %r32, %a64", 33, {0x1ffffffff}},
    {"clz.b32" R1(32), 32, {0}},
    {"clz.b32" R1(32), 23, {256}},
    {"clz.b64 %r32, %a64", 55, {256}},
    {"brev.b32" R1(32), 0xc0000001, {0x80000003}},
    {"brev.b64" R1(64), SIGN64, {1}},
    {"bfind.u32" R1(32), ALL32, {0}},
    {"bfind.s32" R1(32), 7, {-256}},
    {"bfind.shiftamt.u64 %r32, %a64", 55, {256}},
    {"bfe.u32" R3(32), 0xd, {0xabcdef, 0x108, 4}},
    {"bfe.s32" R3(32), 0xfffffffd, {0xabcdef, 8, 4}},
    {"bfe.s32" R3(32), 0xfffffff8, {0x80000000, 28, 200}},
    {"bfe.s64 %r64, %a64, %b32, %c32", 0, {ALL64, 3, 0}},
    {"bfi.b32" R3(32) ", %d32", 0xfffff5ff, {0x35, ALL32, 8, 4}},
    {"bfe.u64 %r64, %a64, %b32, %c32", 0, {0xff, 256, 8}},
    {"bfe.u64 %r64, %a64, %b32, %c32", 0xf, {0xff, 4, 256}},
    {"bfi.b64 %r64, %a64, %b64, %c32, %d32", 0, {0xff, 0, 256, 8}},
    {"fns.b32" R3(32), 5, {0xaaaaaaaa, 3, 2}},
    {"fns.b32" R3(32), 1, {0xaaaaaaaa, 2, -1}},
    {"fns.b32" R3(32), ALL32, {0xaaaaaaaa, 2, 0}},
    {"fns.b32" R3(32), ALL32, {0xaaaaaaaa, 2, -2}},
    {"szext.wrap.s32" R2(32), 0xfffffffa, {0x1a, 36}},
    {"szext.clamp.u32" R2(32), 0x1a, {0x1a, 36}},
    {"szext.wrap.s32" R2(32), 0, {ALL32, 32}},
    {"bmsk.wrap.b32" R2(32), 6, {33, 2}},
    {"bmsk.clamp.b32" R2(32), 0xfffffff0, {4, 99}},
    {"bmsk.clamp.b32" R2(32), 0, {32, 2}},
    {"prmt.b32.b4e" R3(32), 0x66770011, {0x33221100, 0x77665544, 5}},
    {"lop3.and.b32 _|%rp, %a32, %b32, %c32, 0x80, %dp", 1, {3, 6, 2, YES}},
    {"mov.v2.u32 {%b32, %r32}, {%a32, %b32}", 2, {1, 2}},
    {".reg .b128 q; mov.b128 q, {%a64, %b64}; mov.b128 {_, %r64}, q", 2, {1, 2}},
    {"bfi.b32" R3(32) ", %d32", 9, {ALL32, 9, 40, 4}},
    {"prmt.b32" R3(32), 0xff880055, {0x44332211, 0x88776655, 0xf784}},
    {"selp.b64 %r64, %a64, %b64, %cp", 1, {1, 2, YES}},
    {"selp.u16 %r16, %a16, %b16, %cp", 2, {1, 2, 0}},
    {"slct.b32.s32" R3(32), 2, {1, 2, -1}},
    {"setp.lt.s32 %rp, %a32, %b32", 1, {-1, 0}},
    {"setp.lt.u32 %rp, %a32, %b32", 0, {-1, 0}},
    {"setp.hs.u64 %rp, %a64, %b64", 1, {4, 4}},
    {"setp.hi.u64 %rp, %a64, %b64", 0, {4, 4}},
    {"setp.le.s16 %rp, %a16, %b16", 1, {0x8000, 0x8000}},
    {"setp.ne.b32 %dp|%rp, %a32, %b32", 1, {3, 3}},
    {"setp.eq.xor.u32 %rp, %a32, %b32, !%cp", 0, {3, 3, 0}},
    {"setp.gt.and.s32 _|%rp, %a32, %b32, %cp", 1, {3, 3, YES}},
    {"set.lt.u32.s32" R2(32), ALL32, {-1, 0}},
    {"set.ge.or.f32.u32" R2(32) ", %cp", 0x3f800000, {0, 1, YES}},
    {"cvt.s64.s32 %r64, %a32", -2, {0xfffffffe}},
    {"cvt.u64.s32 %r64, %a32", -2, {0xfffffffe}},
    {"cvt.s64.u32 %r64, %a32", 0xfffffffe, {0xfffffffe}},
    {"cvt.s32.s8" R1(32), 0xffffff80, {0x180}},
    {"cvt.s8.u32" R1(32), 0xffffff80, {0x180}},
    {"cvt.sat.u8.s32" R1(32), 0, {-5}},
    {"cvt.sat.s32.u64 %r32, %a64", 0x7fffffff, {ALL64}},
    {"cvt.sat.s16.s64 %r16, %a64", 0x8000, {SIGN64}},
    {"cvta.shared.u64 %b64, %a64; cvta.to.shared.u64 %r64, %b64", 64, {64}},
    {"cvta.shared.u64 %b64, %a64; isspacep.shared %rp, %b64", 1, {64}},
    {"cvta.local.u64 %b64, %a64; isspacep.global %rp, %b64", 0, {64}},
    {"mov.u32 %r32, 1; @%ap mov.u32 %r32, 2; @!%bp add.u32 %r32, %r32, 4", 5, {0, 0}},
    {"ld.global.s8 %r64, [%in]; st.global.u8 [%in], 0x90; ld.global.s8 %r64, [%in]", -0x70, {0}},
};

#define ONE 0x3f800000
#define TWO 0x40000000
#define NAN32 0x7fc00000
#define INF32 0x7f800000
#define ONE64 0x3ff0000000000000
#define TWO64 0x4000000000000000
#define NAN64 0x7ff8000000000000

/* The rounding of arithmetic and conversions is judged by MPFR elsewhere. */
static const struct rig_example floats[] = {
    {"fma.rn.f64" R3(64), 0x4014000000000000, {TWO64, TWO64, ONE64}},
    {"fma.rn.sat.f32" R3(32), ONE, {TWO, TWO, ONE}},
    {"mad.rn.f64" R3(64), 0x4014000000000000, {TWO64, TWO64, ONE64}},
    {"mad.rz.ftz.f32" R3(32), 0, {1, TWO, 1}},
    {"add.f64" R2(64), TWO64, {ONE64, ONE64}},
    {"add.sat.f32" R2(32), 0, {NAN32, ONE}},
    {"sub.rm.f64" R2(64), SIGN64, {ONE64, ONE64}},
    {"sub.sat.f32" R2(32), 0, {ONE, TWO}},
    {"mul.f64 %r64, %a64, 0d4000000000000000", TWO64, {ONE64}},
    {"mul.ftz.f32" R2(32), 0x80000000, {0x80800000, 0x3f000000}},
    {"div.rn.f64" R2(64), 0x3fe0000000000000, {ONE64, TWO64}},
    {"div.full.f32" R2(32), ONE, {0x7f000000, 0x7f000000}},
    {"div.approx.f32" R2(32), 0, {0x7f000000, 0x7f000000}},
    {"div.approx.ftz.f32" R2(32), 0x3f000000, {ONE, TWO}},
    {"rcp.rn.f64" R1(64), 0xfff0000000000000, {SIGN64}},
    {"rcp.approx.ftz.f32" R1(32), INF32, {1}},
    {"rcp.approx.ftz.f64" R1(64), 0x3fd5555500000000, {0x40080000ffffffff}},
    {"rcp.approx.ftz.f64" R1(64), 0x7fffffff00000000, {NAN64}},
    {"sqrt.rn.f64" R1(64), SIGN64, {SIGN64}},
    {"sqrt.approx.f32" R1(32), TWO, {0x40800000}},
    {"rsqrt.approx.f64" R1(64), 0x3fe0000000000000, {0x4010000000000000}},
    {"rsqrt.approx.f32" R1(32), 0x3f000000, {0x40800000}},
    {"rsqrt.approx.ftz.f64" R1(64), 0xfff0000000000000, {0x8000000100000000}},
    {"sin.approx.f32" R1(32), 0x3f576aa4, {ONE}},
    {"cos.approx.ftz.f32" R1(32), 0x3f0a5140, {ONE}},
    {"lg2.approx.f32" R1(32), 0xc3150000, {1}},
    {"lg2.approx.ftz.f32" R1(32), 0xff800000, {1}},
    {"ex2.approx.f32" R1(32), 0x40800000, {TWO}},
    {"tanh.approx.f32" R1(32), ONE, {INF32}},
    {"min.f64" R2(64), ONE64, {NAN64, ONE64}},
    {"min.f64" R2(64), SIGN64, {0, SIGN64}},
    {"max.f64" R2(64), 0, {SIGN64, 0}},
    {"max.f64" R2(64), ONE64, {ONE64, NAN64}},
    {"min.NaN.f32" R2(32), 0x7fffffff, {ONE, NAN32}},
    {"min.f32" R2(32), ONE, {ONE, TWO}},
    {"min.xorsign.abs.f32" R2(32), ONE | YES, {TWO | YES, ONE}},
    {"max.abs.f32" R3(32), TWO, {ONE, NAN32, TWO | YES}},
    {"rcp.rm.f32" R1(32), 0x80800000, {0xfe800001}},
    {"rcp.rm.ftz.f32" R1(32), 0x80000000, {0xfe800001}},
    {"mul.rn.ftz.f32" R2(32), 0, {0x00800000, 0x3f7fffff}},
    {"div.rn.ftz.f32" R2(32), 0, {0x00ffffff, TWO}},
    {"max.ftz.f32" R2(32), 0, {1, 0x80000000}},
    {"abs.f64" R1(64), ONE64, {ONE64 | SIGN64}},
    {"abs.ftz.f32" R1(32), 0, {0x80000001}},
    {"neg.f64" R1(64), SIGN64, {0}},
    {"neg.f32" R1(32), 0x80000001, {1}},
    {"copysign.f32" R2(32), 0xc0000000, {0x80000000, TWO}},
    {"testp.normal.f32 %rp, %a32", 1, {0}},
    {"testp.subnormal.f64 %rp, %a64", 1, {1}},
    {"testp.finite.f32 %rp, %a32", 0, {INF32}},
    {"testp.infinite.f32 %rp, %a32", 1, {INF32}},
    {"testp.number.f64 %rp, %a64", 0, {NAN64}},
    {"testp.notanumber.f64 %rp, %a64", 1, {NAN64}},
    {"setp.ne.f32 %rp, %a32, %b32", 0, {NAN32, ONE}},
    {"setp.neu.f32 %rp, %a32, %b32", 1, {NAN32, ONE}},
    {"setp.geu.f64 %rp, %a64, %b64", 0, {ONE64, TWO64}},
    {"setp.eq.f64 %rp, %a64, %b64", 1, {0, SIGN64}},
    {"setp.gt.ftz.f32 %rp, %a32, %b32", 0, {1, 0}},
    {"setp.nan.or.f32 %rp, %a32, %b32, %cp", 1, {ONE, NAN32, 0}},
    {"set.lt.f32.f64 %r32, %a64, %b64", ONE, {ONE64, TWO64}},
    {"set.num.and.s32.f32" R2(32) ", %cp", ALL32, {ONE, TWO, YES}},
    {"slct.u32.f32" R3(32), 1, {1, 2, 0x80000000}},
    {"slct.u32.f32" R3(32), 2, {1, 2, NAN32}},
    {"cvt.rzi.s32.f32" R1(32), 0, {NAN32}},
    {"cvt.rzi.s32.f64 %r32, %a64", 0x80000000, {NAN64}},
    {"cvt.rni.u64.f32 %r64, %a32", SIGN64, {NAN32}},
    {"cvt.rpi.ftz.s32.f32" R1(32), 0, {1}},
    {"cvt.rzi.s8.f32" R1(32), 0xffffff80, {0xff800000}},
    {"cvt.rm.f64.u64" R1(64), 0, {0}},
    {"cvt.rn.sat.f32.s32" R1(32), ONE, {5}},
    {"cvt.sat.f32.f32" R1(32), ONE, {TWO}},
    {"cvt.f64.f32 %r64, %a32", 0x36a0000000000000, {1}},
    {"cvt.ftz.f64.f32 %r64, %a32", 0, {1}},
    {"cvt.f32.f16 %r32, %a16", 0x33800000, {1}},
    {"cvt.rn.f16.f32 %r16, %a32", 0x7c00, {0x477ff000}},
    {"cvt.rz.f16.f32 %r16, %a32", 0x7bff, {0x4f000000}},
};

Test(emulator_isa, integer_instructions_give_the_defined_results)
{
    rig_check_examples(integers, G_N_ELEMENTS(integers));
}

Test(emulator_isa, floating_instructions_handle_special_values_as_defined)
{
    rig_check_examples(floats, G_N_ELEMENTS(floats));
}

static bool examples_use(const struct rig_example *examples, size_t count, const char *pattern)
{
    bool used = false;
    for (size_t i = 0; i < count && !used; i++) {
        g_auto(GStrv) words = g_strsplit(examples[i].snippet, " ", -1);
        for (char **word = words; *word; word++)
            used |= pattern_matches(pattern, *word);
    }
    return used;
}

Test(emulator_isa, every_arithmetic_form_has_an_example)
{
    for (const struct ptx_form *form = integer_forms; form->pattern; form++)
        cr_expect(examples_use(integers, G_N_ELEMENTS(integers), form->pattern), "%s",
                  form->pattern);
    for (const struct ptx_form *form = floating_forms; form->pattern; form++)
        cr_expect(examples_use(floats, G_N_ELEMENTS(floats), form->pattern), "%s", form->pattern);
}

/* Stores a, applies the instruction to it, and gives the new value times 2^32 plus the old one. */
#define ATOMIC32(instruction)                                                                      \
    "st.global.u32 [%in], %a32; mov.u32 %r32, 0; " instruction                                     \
    "; ld.global.u32 %a32, [%in]; mov.b64 %r64, {%r32, %a32}"
#define ATOMIC64(instruction)                                                                      \
    "st.global.u64 [%in], %a64; " instruction "; ld.global.u64 %r64, [%in]"

Test(emulator_isa, atomics_store_the_defined_value_and_return_the_old_one)
{
    static const struct rig_example atomics[] = {
        {ATOMIC32("atom.global.add.u32 %r32, [%in], %b32"), 0x500000002, {2, 3}},
        {ATOMIC32("atom.inc.u32 %r32, [%in], %b32"), 0x300000002, {2, 3}},
        {ATOMIC32("atom.inc.u32 %r32, [%in], %b32"), 3, {3, 3}},
        {ATOMIC32("atom.dec.u32 %r32, [%in], %b32"), 0x300000000, {0, 3}},
        {ATOMIC32("atom.dec.u32 %r32, [%in], %b32"), 0x300000009, {9, 3}},
        {ATOMIC32("red.dec.u32 [%in], %b32"), 0x200000000, {3, 3}},
        {ATOMIC32("atom.min.s32 %r32, [%in], %b32"), ALL64, {-1, 3}},
        {ATOMIC32("red.global.min.u32 [%in], %b32"), 0x300000000, {-1, 3}},
        {ATOMIC32("atom.and.b32 %r32, [%in], %b32"), 0x80000000c, {12, 10}},
        {ATOMIC32("red.xor.b32 [%in], %b32"), 0x600000000, {12, 10}},
        {ATOMIC32("atom.exch.b32 %r32, [%in], %b32"), 0xa0000000c, {12, 10}},
        {ATOMIC32("atom.acq_rel.gpu.cas.b32 %r32, [%in], %b32, %c32"), 0x700000001, {1, 1, 7}},
        {ATOMIC32("atom.cas.b32 %r32, [%in], %b32, %c32"), 0x100000001, {1, 2, 7}},
        {ATOMIC32("atom.cas.b16 %c16, [%in+2], %b16, %c16"), 0x7000500000000, {0x10005, 1, 7}},
        {ATOMIC32("red.global.add.f32 [%in], %b32"), 0, {1, 1}},
        {ATOMIC64("atom.add.u64 %a64, [%in], %b64"), 0x100000000, {ALL32, 1}},
        {ATOMIC64("atom.max.u64 %a64, [%in], %b64"), SIGN64, {1, SIGN64}},
        {ATOMIC64("red.max.s64 [%in], %b64"), 1, {1, SIGN64}},
        {ATOMIC64("atom.min.s64 %a64, [%in], %b64"), SIGN64, {1, SIGN64}},
        {ATOMIC64("atom.or.b64 %a64, [%in], %b64"), SIGN64 | 1, {1, SIGN64}},
        {ATOMIC64("atom.cas.b64 %a64, [%in], %b64, %c64"), ALL64, {SIGN64, SIGN64, ALL64}},
        {ATOMIC64("red.add.f64 [%in], %b64"), TWO64, {ONE64, ONE64}},
        {".shared .u32 s; st.shared.u32 [s], %a32; red.shared.add.f32 [s], %b32; "
         "membar.gl; fence.acq_rel.cta; ld.shared.u32 %r32, [s]",
         2,
         {1, 1}},
    };
    rig_check_examples(atomics, G_N_ELEMENTS(atomics));
}
