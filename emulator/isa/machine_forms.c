/* The instructions that involve more than one thread's registers. */
#include <glib.h>

#include "emulator/isa/forms.h"

#define SPACES "global|shared|shared::cta|shared::cluster|local|"
#define SCOPE " cta|cluster|gpu|sys?"
#define HINTS                                                                                      \
    " L1::evict_normal|L1::evict_unchanged|L1::evict_first|L1::evict_last|L1::no_allocate?"        \
    " L2::evict_normal|L2::evict_first|L2::evict_last? L2::cache_hint? L2::64B|L2::128B|L2::256B?"
#define VALUES " v2|v4|v8? b8|b16|b32|b64|b128|u8|u16|u32|u64|s8|s16|s32|s64|f32|f64"
#define ATOMIC                                                                                     \
    " relaxed|acquire|release|acq_rel? global|shared|shared::cta|shared::cluster? "                \
    "L2::cache_hint?" SCOPE
#define ATOMIC_HALF ATOMIC " add noftz f16|f16x2|bf16|bf16x2"
#define ATOMIC_ADD ATOMIC " add u32|s32|u64|f32|f64"
#define ATOMIC_RANGE ATOMIC " min|max u32|s32|u64|s64"
#define ATOMIC_STEP ATOMIC " inc|dec u32"
#define ATOMIC_VECTOR " relaxed|acquire|release|acq_rel? global? L2::cache_hint?" SCOPE " add "
#define REDUCE "cp reduce async bulk global shared::cta bulk_group L2::cache_hint? "
#define COPY "cp async ca|cg shared|shared::cta global L2::cache_hint? L2::64B|L2::128B|L2::256B?"
#define BULK "cp async bulk "
#define OWN_MBARRIER " shared|shared::cta? b64"
#define ANY_MBARRIER " cta|cluster? shared|shared::cta|shared::cluster? b64"
#define ARRIVE "mbarrier arrive|arrive_drop release|relaxed?"
#define TEST " acquire|relaxed? cta|cluster?" OWN_MBARRIER
#define BARRIER "bar|barrier cta? aligned? "
#define POLICY                                                                                     \
    " L2::evict_last|L2::evict_normal|L2::evict_first|L2::evict_unchanged"                         \
    " L2::evict_first|L2::evict_unchanged? b64"
#define FRAGMENT " sync aligned row|col m8n8k4 global|shared|shared::cta? f64"
#define TILES " sync aligned m8n8 x1|x2|x4 trans? shared|shared::cta? b16"
#define MMA "mma sync aligned row col "
#define DOUBLES " rn|rz|rm|rp? f64 f64 f64 f64"

/* The emulator has no caches, so any value serves as a policy. */
static uint64_t evaluate_policy(G_GNUC_UNUSED const struct ptx_instruction *op,
                                G_GNUC_UNUSED uint64_t *x)
{
    return 0;
}

/* The state that an arrival returns holds that count in its lower half. */
static uint64_t evaluate_pending(G_GNUC_UNUSED const struct ptx_instruction *op, uint64_t *x)
{
    return (uint32_t)x[0];
}

const struct ptx_form machine_forms[] = {
    {"ld " SPACES "const|param|param::entry|param::func? weak|volatile|relaxed|acquire? mmio? nc?"
     " ca|cg|cs|lu|cv?" SCOPE HINTS VALUES,
     "V:m", .action = ACTION_LOAD},
    {"ldu global?" VALUES, "V:m", .action = ACTION_LOAD},
    {"st " SPACES
     "param|param::func? weak|volatile|relaxed|release? mmio? wb|cg|cs|wt?" SCOPE HINTS VALUES,
     ":mV", .action = ACTION_STORE},
    {"atom" ATOMIC_ADD, "t:mt", .action = ACTION_ATOMIC},
    {"atom" ATOMIC_HALF, "t:mt", .action = ACTION_ATOMIC},
    {"atom" ATOMIC_RANGE, "t:mt", .action = ACTION_ATOMIC},
    {"atom" ATOMIC_STEP, "t:mt", .action = ACTION_ATOMIC},
    {"atom" ATOMIC " and|or|xor|exch b32|b64", "t:mt", .action = ACTION_ATOMIC},
    {"atom" ATOMIC " cas b16|b32|b64", "t:mtt", .action = ACTION_ATOMIC},
    {"atom" ATOMIC " exch b128", "V:mV", .action = ACTION_ATOMIC},
    {"atom" ATOMIC " cas b128", "V:mVV", .action = ACTION_ATOMIC},
    {"atom" ATOMIC_VECTOR "v2|v4 f32", "V:mV", .action = ACTION_ATOMIC},
    {"atom" ATOMIC_VECTOR "noftz v2|v4|v8 f16|bf16", "V:mV", .action = ACTION_ATOMIC},
    {"atom" ATOMIC_VECTOR "noftz v2|v4 f16x2|bf16x2", "V:mV", .action = ACTION_ATOMIC},
    {"red" ATOMIC_VECTOR "v2|v4 f32", ":mV", .action = ACTION_ATOMIC},
    {"red" ATOMIC_VECTOR "noftz v2|v4|v8 f16|bf16", ":mV", .action = ACTION_ATOMIC},
    {"red" ATOMIC_VECTOR "noftz v2|v4 f16x2|bf16x2", ":mV", .action = ACTION_ATOMIC},
    {"red" ATOMIC_ADD, ":mt", .action = ACTION_ATOMIC},
    {"red" ATOMIC_HALF, ":mt", .action = ACTION_ATOMIC},
    {"red" ATOMIC_RANGE, ":mt", .action = ACTION_ATOMIC},
    {"red" ATOMIC_STEP, ":mt", .action = ACTION_ATOMIC},
    {"red" ATOMIC " and|or|xor b32|b64", ":mt", .action = ACTION_ATOMIC},
    {COPY, ":mmu", .action = ACTION_COPY},
    {COPY, ":mmuu", .action = ACTION_COPY},
    {COPY, ":mmup", .action = ACTION_COPY},
    {"cp async commit_group", ":", .action = ACTION_COPY_COMMIT},
    {"cp async wait_group", ":u", .action = ACTION_COPY_WAIT},
    {"cp async wait_all", ":", .action = ACTION_COPY_WAIT},
    {BULK "shared::cta|shared::cluster global mbarrier::complete_tx::bytes L2::cache_hint?",
     ":mmum", .action = ACTION_COPY},
    {BULK "shared::cluster shared::cta mbarrier::complete_tx::bytes", ":mmum",
     .action = ACTION_COPY},
    {BULK "global shared::cta bulk_group L2::cache_hint?", ":mmu", .action = ACTION_COPY},
    {REDUCE "add u32|s32|u64|f32|f64", ":mmu", .action = ACTION_COPY},
    {REDUCE "add noftz f16|bf16", ":mmu", .action = ACTION_COPY},
    {REDUCE "min|max u32|s32|u64|s64", ":mmu", .action = ACTION_COPY},
    {REDUCE "inc|dec u32", ":mmu", .action = ACTION_COPY},
    {REDUCE "and|or|xor b32|b64", ":mmu", .action = ACTION_COPY},
    {BULK "commit_group", ":", .action = ACTION_COPY_COMMIT},
    {BULK "wait_group read?", ":u", .action = ACTION_COPY_WAIT},
    {BULK "prefetch L2 global L2::cache_hint?", ":mu", .action = ACTION_FENCE},
    {"cp async mbarrier arrive noinc?" OWN_MBARRIER, ":m", .action = ACTION_MBARRIER},
    {"mbarrier init" OWN_MBARRIER, ":mu", .action = ACTION_MBARRIER},
    {"mbarrier inval" OWN_MBARRIER, ":m", .action = ACTION_MBARRIER},
    {"mbarrier expect_tx|complete_tx relaxed?" ANY_MBARRIER, ":mu", .action = ACTION_MBARRIER},
    {ARRIVE ANY_MBARRIER, "t:m", .action = ACTION_MBARRIER},
    {ARRIVE " expect_tx|noComplete?" ANY_MBARRIER, "t:mu", .action = ACTION_MBARRIER},
    {"mbarrier test_wait|try_wait" TEST, "p:mt", .action = ACTION_MBARRIER_TEST},
    {"mbarrier test_wait|try_wait parity" TEST, "p:mu", .action = ACTION_MBARRIER_TEST},
    {"mbarrier try_wait" TEST, "p:mtu", .action = ACTION_MBARRIER_TEST},
    {"mbarrier try_wait parity" TEST, "p:muu", .action = ACTION_MBARRIER_TEST},
    {"mbarrier pending_count b64", "u:t", .evaluate = evaluate_pending},
    {"barrier cluster arrive release|relaxed? aligned?", ":", .action = ACTION_CLUSTER_BARRIER},
    {"barrier cluster wait acquire? aligned?", ":", .action = ACTION_CLUSTER_BARRIER},
    {"mapa shared::cluster? u32|u64", "t:tu", .action = ACTION_MAP},
    {"getctarank shared::cluster? u32|u64", "u:t", .action = ACTION_MAP},
    {"fence mbarrier_init release cluster", ":", .action = ACTION_FENCE},
    {"fence acquire|release sync_restrict::shared::cta|sync_restrict::shared::cluster cluster", ":",
     .action = ACTION_FENCE},
    {"fence proxy async global|shared::cta|shared::cluster?", ":", .action = ACTION_FENCE},
    {"membar cta|gl|sys", ":", .action = ACTION_FENCE},
    {"fence sc|acq_rel|acquire|release? cta|cluster|gpu|sys", ":", .action = ACTION_FENCE},
    {"prefetch|prefetchu global|local? L1|L2|L2::evict_last|L2::evict_normal", ":m",
     .action = ACTION_FENCE},
    {"fence proxy alias", ":", .action = ACTION_FENCE},
    {"membar proxy alias", ":", .action = ACTION_FENCE},
    {"applypriority global? L2::evict_normal", ":mu", .action = ACTION_FENCE},
    {"discard global? L2", ":mu", .action = ACTION_FENCE},
    {"createpolicy fractional" POLICY, "t:", .evaluate = evaluate_policy},
    {"createpolicy fractional" POLICY, "t:u", .evaluate = evaluate_policy},
    {"createpolicy range global?" POLICY, "t:muu", .evaluate = evaluate_policy},
    {"createpolicy cvt L2 b64", "t:t", .evaluate = evaluate_policy},
    {"griddepcontrol launch_dependents|wait", ":", .action = ACTION_FENCE},
    {"setmaxnreg inc|dec sync aligned u32", ":u", .action = ACTION_FENCE},
    {"pmevent mask?", ":u", .action = ACTION_FENCE},
    {"nanosleep u32", ":u", .action = ACTION_FENCE},
    {"activemask b32", "t:", .action = ACTION_ACTIVE_MASK},
    {"bra uni?", ":l", .action = ACTION_BRANCH},
    {"brx idx uni?", ":ul", .action = ACTION_BRANCH_INDEXED},
    {"call uni?", ":*", .action = ACTION_CALL},
    {"ret uni?", ":", .action = ACTION_RETURN},
    {"exit", ":", .action = ACTION_EXIT},
    {"trap", ":", .action = ACTION_TRAP},
    {"brkpt", ":", .action = ACTION_TRAP},
    {BARRIER "sync", ":u", .action = ACTION_BARRIER},
    {BARRIER "sync|arrive", ":uu", .action = ACTION_BARRIER},
    {BARRIER "red popc u32", "t:up", .action = ACTION_BARRIER},
    {BARRIER "red popc u32", "t:uup", .action = ACTION_BARRIER},
    {BARRIER "red and|or pred", "t:up", .action = ACTION_BARRIER},
    {BARRIER "red and|or pred", "t:uup", .action = ACTION_BARRIER},
    {"bar warp sync", ":u", .action = ACTION_WARP_BARRIER},
    {"shfl sync up|down|bfly|idx b32", "tq:tuuu", .action = ACTION_SHUFFLE},
    {"vote sync all|any|uni pred", "t:pu", .action = ACTION_VOTE},
    {"vote sync ballot b32", "t:pu", .action = ACTION_VOTE},
    {"match sync any|all b32|b64", "uq:tu", .action = ACTION_MATCH},
    {"redux sync add|min|max u32|s32", "t:tu", .action = ACTION_REDUCE},
    {"redux sync and|or|xor b32", "t:tu", .action = ACTION_REDUCE},
    {"shfl up|down|bfly|idx b32", "tq:tuu", .action = ACTION_SHUFFLE},
    {"vote all|any|uni pred", "t:p", .action = ACTION_VOTE},
    {"vote ballot b32", "t:p", .action = ACTION_VOTE},
    {"elect sync", "uq:u", .action = ACTION_ELECT},
    {"wmma load a" FRAGMENT, "A:m", .action = ACTION_MATRIX_LOAD},
    {"wmma load a" FRAGMENT, "A:mu", .action = ACTION_MATRIX_LOAD},
    {"wmma load b" FRAGMENT, "B:m", .action = ACTION_MATRIX_LOAD},
    {"wmma load b" FRAGMENT, "B:mu", .action = ACTION_MATRIX_LOAD},
    {"wmma load c" FRAGMENT, "C:m", .action = ACTION_MATRIX_LOAD},
    {"wmma load c" FRAGMENT, "C:mu", .action = ACTION_MATRIX_LOAD},
    {"wmma store d" FRAGMENT, ":mC", .action = ACTION_MATRIX_STORE},
    {"wmma store d" FRAGMENT, ":mCu", .action = ACTION_MATRIX_STORE},
    {"ldmatrix" TILES, "U:m", .action = ACTION_MATRIX_LOAD},
    {"stmatrix" TILES, ":mU", .action = ACTION_MATRIX_STORE},
    {"movmatrix sync aligned m8n8 trans b16", "u:u", .action = ACTION_MATRIX_TRANSPOSE},
#define PRODUCT(pattern)                                                                           \
    {                                                                                              \
        pattern, "C:ABC", .action = ACTION_MATRIX_MULTIPLY, .flops = 2                             \
    }
    PRODUCT("wmma mma sync aligned row|col row|col m8n8k4" DOUBLES),
    PRODUCT(MMA "m8n8k4|m16n8k4|m16n8k8|m16n8k16" DOUBLES),
    PRODUCT(MMA "m16n8k4|m16n8k8 f32 tf32 tf32 f32"),
    PRODUCT(MMA "m16n8k8|m16n8k16 f32 f16|bf16 f16|bf16 f32"),
    PRODUCT(MMA "m16n8k8|m16n8k16 f16 f16 f16 f16"),
    PRODUCT(MMA "m8n8k16|m16n8k16|m16n8k32 satfinite? s32 u8|s8 u8|s8 s32"),
    {0},
};
