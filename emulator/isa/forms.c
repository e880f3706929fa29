#include "emulator/isa/forms.h"

#include <glib.h>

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

static bool instruction_reduces(const struct ptx_instruction *op)
{
    return op->action == ACTION_ATOMIC || (op->action == ACTION_COPY && op->mode);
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
        op->semantics = instruction_reduces(op)                     ? SEMANTICS_RELAXED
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
    if (instruction_reduces(op) || op->action == ACTION_MATRIX_MULTIPLY)
        return true;
    /* Without a rounding modifier ptxas may fuse these. */
    return !op->rounding &&
           (g_str_has_prefix(op->mnemonic, "add.") || g_str_has_prefix(op->mnemonic, "sub.") ||
            g_str_has_prefix(op->mnemonic, "mul."));
}
