/* What accesses and fences say about the order of memory, with the PTX ISA's defaults. */
#include <criterion/criterion.h>
#include <glib.h>

#include "emulator/isa/forms.h"

Test(emulator_isa, semantics_and_scope_are_decoded_with_their_defaults)
{
    static const struct {
        const char *mnemonic;
        enum ptx_semantics semantics;
        enum ptx_scope scope;
        bool noncoherent;
    } cases[] = {
        {"ld.shared::cta.u32", SEMANTICS_WEAK, SCOPE_NONE, false},
        {"ld.global.nc.f64", SEMANTICS_WEAK, SCOPE_NONE, true},
        {"ldu.global.f64", SEMANTICS_WEAK, SCOPE_NONE, true},
        {"ld.volatile.global.u32", SEMANTICS_VOLATILE, SCOPE_SYS, false},
        {"ld.acquire.cluster.u32", SEMANTICS_ACQUIRE, SCOPE_CLUSTER, false},
        {"ld.mmio.relaxed.sys.u32", SEMANTICS_MMIO, SCOPE_SYS, false},
        {"st.relaxed.mmio.sys.u32", SEMANTICS_MMIO, SCOPE_SYS, false},
        {"st.release.cta.u32", SEMANTICS_RELEASE, SCOPE_CTA, false},
        {"atom.shared::cta.add.u32", SEMANTICS_RELAXED, SCOPE_GPU, false},
        {"atom.cas.acq_rel.sys.b32", SEMANTICS_ACQ_REL, SCOPE_SYS, false},
        {"red.cta.add.u32", SEMANTICS_RELAXED, SCOPE_CTA, false},
        {"fence.gpu", SEMANTICS_ACQ_REL, SCOPE_GPU, false},
        {"fence.sc.cta", SEMANTICS_SC, SCOPE_CTA, false},
        {"membar.gl", SEMANTICS_SC, SCOPE_GPU, false},
        {"membar.sys", SEMANTICS_SC, SCOPE_SYS, false},
        {"prefetch.global.L2", SEMANTICS_WEAK, SCOPE_NONE, false},
        {"bar.cta.sync", SEMANTICS_WEAK, SCOPE_NONE, false},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct ptx_instruction op = {.mnemonic = cases[i].mnemonic};
        const struct ptx_form *form = form_find(op.mnemonic, NULL);
        cr_assert(form, "%s", op.mnemonic);
        form_apply(form, &op);
        cr_expect(op.semantics == cases[i].semantics && op.scope == cases[i].scope &&
                      !!(op.flags & FLAG_NONCOHERENT) == cases[i].noncoherent,
                  "%s", op.mnemonic);
    }
}
