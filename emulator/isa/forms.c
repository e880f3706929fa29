#include "emulator/isa/forms.h"

#include <glib.h>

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

/* The instructions that involve more than one thread's registers. */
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

/* Whether the group of alternatives that starts at `group` has the word. */
static bool group_has(const char *group, const char *word, size_t length)
{
    for (;; group++) {
        size_t same = 0;
        while (same < length && group[same] == word[same])
            same++;
        const char *end = group + same;
        while (*end && *end != '|' && *end != ' ' && *end != '?')
            end++;
        if (same == length && end == group + length)
            return true;
        if (*end != '|')
            return false;
        group = end;
    }
}

static bool word_is_type(const char *word)
{
    if (g_str_has_prefix(word, "bf") || g_str_has_prefix(word, "tf"))
        word++;
    return *word && strchr("busfe", *word) && g_ascii_isdigit(word[1]);
}

bool pattern_matches(const char *pattern, const char *mnemonic)
{
    if (*pattern != *mnemonic) /* an opcode's alternatives start alike */
        return false;
    const char *word = strchrnul(mnemonic, '.');
    if (!group_has(pattern, mnemonic, (size_t)(word - mnemonic)))
        return false;
    enum { MAX_GROUPS = 16 };
    const char *groups[MAX_GROUPS];
    unsigned count = 0, required = 0, used = 0;
    for (const char *blank = strchrnul(pattern, ' '); *blank; count++) {
        groups[count] = blank + 1;
        blank = strchrnul(blank + 1, ' ');
        required |= (unsigned)(blank[-1] != '?') << count;
    }
    for (unsigned after_type = 0; *word;) {
        const char *end = strchrnul(++word, '.');
        /* Modifiers come in any order, but two types keep theirs. */
        bool is_type = word_is_type(word);
        unsigned i = is_type ? after_type : 0;
        while (i < count && (used >> i & 1 || !group_has(groups[i], word, (size_t)(end - word))))
            i++;
        if (i == count)
            return false;
        used |= 1U << i;
        after_type = is_type ? i + 1 : after_type;
        word = end;
    }
    return (required & ~used) == 0;
}

const struct ptx_form *form_find(const char *mnemonic, const struct ptx_form *previous)
{
    const struct ptx_form *tables[] = {floating_forms, machine_forms, integer_forms, half_forms,
                                       packed_forms};
    bool passed = !previous;
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++)
        for (const struct ptx_form *form = tables[i]; form->pattern; form++) {
            if (passed && pattern_matches(form->pattern, mnemonic))
                return form;
            passed |= form == previous;
        }
    return NULL;
}

/* The index of `word` among `names`, which may have gaps, or else 0. */
static unsigned name_index(const char *const *names, size_t count, const char *word)
{
    for (unsigned i = 1; i < count; i++)
        if (names[i] && *names[i] == *word && g_str_equal(names[i], word))
            return i;
    return 0;
}

struct ptx_type type_from_name(const char *name)
{
    static const struct {
        const char *name;
        struct ptx_type type;
    } named[] = {
        {"f64", {'f', 64}},
        {"f32", {'f', 32}},
        {"pred", {'p', 1}},
        {"f16", {KIND_HALF, 16}},
        {"f16x2", {KIND_HALF, 32}},
        {"bf16", {KIND_BFLOAT, 16}},
        {"bf16x2", {KIND_BFLOAT, 32}},
        {"tf32", {KIND_TF32, 32}},
        {"e4m3x2", {KIND_E4M3, 16}},
        {"e5m2x2", {KIND_E5M2, 16}},
        {"u16x2", {KIND_UNSIGNED_PAIR, 32}},
        {"s16x2", {KIND_SIGNED_PAIR, 32}},
    };
    static const char *const widths[] = {NULL, "8", "16", "32", "64"};
    unsigned width =
        *name && strchr("bus", *name) ? name_index(widths, G_N_ELEMENTS(widths), name + 1) : 0;
    if (width)
        return (struct ptx_type){*name, 4 << width};
    for (size_t i = 0; i < G_N_ELEMENTS(named); i++)
        if (*named[i].name == *name && g_str_equal(named[i].name, name))
            return named[i].type;
    return (struct ptx_type){0};
}

enum ptx_space space_from_name(const char *name)
{
    static const char *const names[] = {
        [SPACE_GLOBAL] = "global", [SPACE_CONST] = "const", [SPACE_SHARED] = "shared",
        [SPACE_LOCAL] = "local",   [SPACE_PARAM] = "param",
    };
    return name_index(names, G_N_ELEMENTS(names), name);
}

static unsigned flag_from_name(const char *name)
{
    static const struct {
        const char *name;
        unsigned flag;
    } flags[] = {
        {"ftz", FLAG_FTZ},
        {"sat", FLAG_SAT},
        {"approx", FLAG_APPROX},
        {"full", FLAG_APPROX},
        {"NaN", FLAG_NAN},
        {"to", FLAG_TO},
        {"clamp", FLAG_CLAMP},
        {"relaxed", FLAG_STRONG},
        {"shiftamt", FLAG_SHIFT_AMOUNT},
        {"acquire", FLAG_STRONG},
        {"release", FLAG_STRONG},
        {"aligned", FLAG_ALIGNED},
        {"arrive", FLAG_ARRIVE},
        {"nc", FLAG_NONCOHERENT},
        {"relu", FLAG_RELU},
        {"satfinite", FLAG_FINITE},
        {"rna", FLAG_AWAY},
        {"abs", FLAG_ABSOLUTE},
        {"xorsign", FLAG_XOR_SIGN},
        {"sync", FLAG_SYNC},
        {"row", FLAG_ROWS},
        {"trans", FLAG_TRANSPOSE},
        {"bulk", FLAG_BULK},
        {"expect_tx", FLAG_EXPECT},
        {"noComplete", FLAG_NO_COMPLETE},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++)
        if (*flags[i].name == *name && g_str_equal(flags[i].name, name))
            return flags[i].flag;
    return 0;
}

static void shape_read(struct ptx_instruction *op, const char *word)
{
    char *rest = NULL;
    op->shape.m = (uint8_t)g_ascii_strtoull(word + 1, &rest, 10);
    op->shape.n = (uint8_t)g_ascii_strtoull(rest + 1, &rest, 10);
    op->shape.k = *rest ? (uint8_t)g_ascii_strtoull(rest + 1, NULL, 10) : 0;
}

static void modifier_apply(struct ptx_instruction *op, const char *word)
{
#define MODE_NAME(name) #name,
    static const char *const modes[] = {NULL, PTX_MODES(MODE_NAME)};
    static const char *const roundings[] = {NULL,  "rn",  "rz",  "rm", "rp",
                                            "rni", "rzi", "rmi", "rpi"};
    struct ptx_type type = type_from_name(word);
    if (type.bits) {
        if (!op->third_type.bits)
            *(op->second_type.bits ? &op->third_type
              : op->type.bits      ? &op->second_type
                                   : &op->type) = type;
        return;
    }
    unsigned mode = name_index(modes, G_N_ELEMENTS(modes), word);
    unsigned rounding = name_index(roundings, G_N_ELEMENTS(roundings), word);
    if (mode) {
        *(op->mode ? &op->second_mode : &op->mode) = mode;
    } else if (rounding) {
        op->rounding = (rounding - 1) % ROUND_UP + 1;
        op->flags |= rounding > ROUND_UP ? FLAG_INTEGRAL : 0;
    } else if ((word[0] == 'v' || word[0] == 'x') && g_ascii_isdigit(word[1])) {
        op->vector *= word[1] - '0';
    } else if (word[0] == 'm' && g_ascii_isdigit(word[1])) {
        shape_read(op, word);
    } else if (g_str_equal(word, "b128")) { /* its registers are vectors of two */
        op->type = (struct ptx_type){'b', 64};
        op->vector *= 2;
    } else if (!op->space && space_from_name(word)) {
        op->space = space_from_name(word);
    } else {
        op->flags |= flag_from_name(word);
    }
}

static void ordering_apply(struct ptx_instruction *op, const char *word)
{
    static const char *const semantics[] = {"weak",    "volatile", "mmio",    "relaxed",
                                            "acquire", "release",  "acq_rel", "sc"};
    static const char *const scopes[] = {NULL, "cta", "cluster", "gpu", "sys"};
    if (!op->semantics || g_str_equal(word, "mmio")) /* which comes with .relaxed */
        op->semantics = name_index(semantics, G_N_ELEMENTS(semantics), word);
    if (!op->scope)
        op->scope = name_index(scopes, G_N_ELEMENTS(scopes), word);
}

/* What the PTX ISA assumes where the mnemonic does not say. */
static void ordering_complete(struct ptx_instruction *op)
{
    bool waits = op->action == ACTION_MBARRIER_TEST ||
                 (op->action == ACTION_CLUSTER_BARRIER && !(op->flags & FLAG_ARRIVE));
    if (waits || op->action == ACTION_CLUSTER_BARRIER ||
        g_str_has_prefix(op->mnemonic, "mbarrier.arrive")) {
        if (!op->semantics)
            op->semantics = waits ? SEMANTICS_ACQUIRE : SEMANTICS_RELEASE;
        op->scope = MAX(op->scope, SCOPE_CTA);
    }
    if (!op->semantics && !strstr(op->mnemonic, ".proxy"))
        op->semantics = op->action == ACTION_ATOMIC                 ? SEMANTICS_RELAXED
                        : g_str_has_prefix(op->mnemonic, "membar.") ? SEMANTICS_SC
                        : g_str_has_prefix(op->mnemonic, "fence.")  ? SEMANTICS_ACQ_REL
                                                                    : SEMANTICS_WEAK;
    if (!op->semantics)
        op->scope = SCOPE_NONE;
    else if (!op->scope)
        op->scope = op->semantics == SEMANTICS_VOLATILE ? SCOPE_SYS : SCOPE_GPU;
    if (g_str_has_prefix(op->mnemonic, "ldu."))
        op->flags |= FLAG_NONCOHERENT;
}

void form_apply(const struct ptx_form *form, struct ptx_instruction *op)
{
    op->action = form->action;
    op->evaluate = form->evaluate;
    op->flops = form->flops;
    op->vector = 1;
    for (const char *dot = strchr(op->mnemonic, '.'); dot; dot = strchr(dot + 1, '.')) {
        char word[32];
        g_strlcpy(word, dot + 1, MIN(sizeof word, strcspn(dot + 1, ".:") + 1));
        modifier_apply(op, word);
        ordering_apply(op, word);
    }
    ordering_complete(op);
    if (g_str_has_prefix(op->mnemonic, "bar."))
        op->flags |= FLAG_ALIGNED;
}

struct ptx_type fragment_type(const struct ptx_instruction *op, char matrix)
{
    return matrix == 'C' || !op->second_type.bits ? op->type
           : matrix == 'A'                        ? op->second_type
                                                  : op->third_type;
}

int fragment_packing(const struct ptx_instruction *op, char matrix)
{
    return MAX(32 / fragment_type(op, matrix).bits, 1);
}

int fragment_registers(const struct ptx_instruction *op, char matrix)
{
    int rows = matrix == 'B' ? op->shape.k : op->shape.m;
    int columns = matrix == 'A' ? op->shape.k : op->shape.n;
    return rows * columns / WARP_SIZE / fragment_packing(op, matrix);
}

bool instruction_is_inexact(const struct ptx_instruction *op)
{
    if (op->flags & FLAG_APPROX || op->evaluate == evaluate_clock)
        return true;
    if (op->type.kind != 'f' && !type_is_half(op->type))
        return false;
    /* These sums depend on their order, which PTX does not fix. */
    if (op->action == ACTION_ATOMIC || op->action == ACTION_MATRIX_MULTIPLY)
        return true;
    /* Without a rounding modifier ptxas may fuse these. */
    return !op->rounding &&
           (g_str_has_prefix(op->mnemonic, "add.") || g_str_has_prefix(op->mnemonic, "sub.") ||
            g_str_has_prefix(op->mnemonic, "mul."));
}
