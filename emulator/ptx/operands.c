/* Terms as operands: registers, literals, special registers and the addresses of variables. */
#include "emulator/ptx/decoder.h"

static int preset_register(struct ptx_function *function, enum preset_kind kind, int index)
{
    for (guint i = 0; i < function->presets->len; i++) {
        const struct ptx_preset *preset = &g_array_index(function->presets, struct ptx_preset, i);
        if (preset->kind == kind && preset->index == index)
            return preset->reg;
    }
    struct ptx_preset preset = {function->register_count++, kind, index};
    g_array_append_val(function->presets, preset);
    return preset.reg;
}

/* Adds the variable's address within its own space to the operand. */
static void variable_locate(struct decoder *decoder, const struct symbol *symbol,
                            struct ptx_operand *operand)
{
    struct ptx_function *function = decoder->function;
    operand->constant += symbol->address;
    if (symbol->space == SPACE_LOCAL) {
        operand->reg = preset_register(function, PRESET_STACK, 0);
    } else if (symbol->space < SPACE_SHARED) {
        operand->reg = preset_register(function, PRESET_VARIABLE, symbol->index);
    } else if (symbol->index >= 0) {
        void *variable = decoder->program->variables->pdata[symbol->index];
        if (!g_ptr_array_find(function->shared, variable, NULL))
            g_ptr_array_add(function->shared, variable);
    }
}

static bool special_preset(struct ptx_function *function, const char *name,
                           struct ptx_operand *operand)
{
#define AXES(name, kind)                                                                           \
    {name ".x", kind, 0}, {name ".y", kind, 1},                                                    \
    {                                                                                              \
        name ".z", kind, 2                                                                         \
    }
    static const struct {
        const char *name;
        enum preset_kind kind;
        int index;
    } presets[] = {
        AXES("%tid", PRESET_THREAD),
        AXES("%ntid", PRESET_BLOCK_SIZE),
        AXES("%ctaid", PRESET_BLOCK),
        AXES("%nctaid", PRESET_GRID_SIZE),
        AXES("%clusterid", PRESET_CLUSTER),
        AXES("%cluster_ctaid", PRESET_BLOCK_IN_CLUSTER),
        AXES("%cluster_nctaid", PRESET_CLUSTER_SIZE),
        AXES("%nclusterid", PRESET_CLUSTER_COUNT),
        {"%cluster_ctarank", PRESET_RANK, 0},
        {"%cluster_nctarank", PRESET_RANK_COUNT, 0},
        {"%is_explicit_cluster", PRESET_EXPLICIT_CLUSTER, 0},
        {"%laneid", PRESET_LANE, 0},
        {"%warpid", PRESET_WARP, 0},
        {"%lanemask_lt", PRESET_LANES, 1},
        {"%lanemask_eq", PRESET_LANES, 2},
        {"%lanemask_le", PRESET_LANES, 3},
        {"%lanemask_gt", PRESET_LANES, 4},
        {"%lanemask_ge", PRESET_LANES, 6},
        {"%dynamic_smem_size", PRESET_DYNAMIC_SHARED, 0},
        {"%total_smem_size", PRESET_TOTAL_SHARED, 0},
        {"%aggr_smem_size", PRESET_TOTAL_SHARED, 0},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(presets); i++)
        if (g_str_equal(name, presets[i].name)) {
            operand->reg = preset_register(function, presets[i].kind, presets[i].index);
            return true;
        }
    return false;
}

static bool special_read(struct decoder *decoder, const char *name, struct ptx_operand *operand)
{
    static const struct {
        const char *expression;
        uint64_t value;
        bool in_reserved; /* an offset in the reserved shared memory */
    } constants[] = {
        {"^%(smid|gridid|current_graph_exec|envreg([12]?[0-9]|3[01])|pm[0-7](_64)?)$", 0, false},
        {"^%nsmid$", 1, false},
        {"^%nwarpid$", 64, false},
        {"^%reserved_smem_offset_cap$", RESERVED_SHARED_BYTES, false},
        {"^%reserved_smem_offset_(begin|0)$", 0, true},
        {"^%reserved_smem_offset_1$", RESERVED_SHARED_BYTES / 4, true},
        {"^%reserved_smem_offset_end$", RESERVED_SHARED_BYTES, true},
    };
    if (special_preset(decoder->function, name, operand))
        return true;
    for (size_t i = 0; i < G_N_ELEMENTS(constants); i++)
        if (g_regex_match_simple(constants[i].expression, name, 0, 0)) {
            operand->constant += constants[i].value;
            if (constants[i].in_reserved)
                variable_locate(decoder, variable_reserved(decoder), operand);
            return true;
        }
    return false;
}

static struct error *register_use(struct decoder *decoder, const struct term *term,
                                  const struct symbol *symbol, struct ptx_operand *operand)
{
    struct ptx_type type = operand->type;
    if (symbol->type.bits < type.bits || (symbol->type.kind == 'p') != (type.kind == 'p'))
        return decoder_error(decoder, "register %s does not have the type that is needed here",
                             term->name);
    operand->reg = symbol->index;
    return NULL;
}

struct error *operand_read(struct decoder *decoder, const struct term *term, struct ptx_type type,
                           struct ptx_operand *operand)
{
    *operand = (struct ptx_operand){term->value, REGISTER_ZERO, type, .negated = term->negated};
    if (term->kind > TERM_DOUBLE || term->mask || (term->negated && type.kind != 'p'))
        return decoder_error(decoder, "expected a register, a number or a variable");
    if (term->kind != TERM_NAME) {
        operand->constant = literal_bits(term, type);
        return NULL;
    }
    const struct symbol *symbol = scope_find(decoder, term->name);
    if (!symbol && special_read(decoder, term->name, operand))
        return NULL;
    if (!symbol || symbol->kind == SYMBOL_LABEL || symbol->kind == SYMBOL_VECTOR)
        return decoder_error(decoder, "unknown register or variable \"%s\"", term->name);
    if (symbol->kind == SYMBOL_REGISTER)
        return register_use(decoder, term, symbol, operand);
    if (symbol->kind == SYMBOL_MEMORY) {
        variable_locate(decoder, symbol, operand);
        operand->constant += term->generic ? space_window(symbol->space) : 0;
        return NULL;
    }
    struct ptx_function *callee = decoder->program->functions->pdata[symbol->index];
    if (callee->entry || (!callee->defined && !callee->builtin))
        return decoder_error(decoder, "\"%s\" is not a device function of this module", term->name);
    callee->address_taken |= !decoder->in_call;
    operand->constant += FUNCTION_ADDRESS + (uint64_t)symbol->index;
    return NULL;
}

struct error *operand_write(struct decoder *decoder, const struct term *term, struct ptx_type type,
                            struct ptx_operand *operand)
{
    *operand = (struct ptx_operand){.reg = REGISTER_SINK, .type = type};
    if (term->kind != TERM_NAME || term->negated || term->value)
        return decoder_error(decoder, "a result must go to a register");
    if (g_str_equal(term->name, "_"))
        return NULL;
    const struct symbol *symbol = scope_find(decoder, term->name);
    if (!symbol || symbol->kind != SYMBOL_REGISTER)
        return decoder_error(decoder, "\"%s\" is not a declared register", term->name);
    return register_use(decoder, term, symbol, operand);
}

struct error *operand_address(struct decoder *decoder, const struct term *term,
                              enum ptx_space *space, struct ptx_operand *operand)
{
    term = term->items;
    const struct symbol *symbol = term->kind == TERM_NAME ? scope_find(decoder, term->name) : NULL;
    bool variable = symbol && symbol->kind == SYMBOL_MEMORY;
    bool narrow = symbol && symbol->kind == SYMBOL_REGISTER && symbol->type.bits == 32;
    TRY(operand_read(decoder, term, (struct ptx_type){'u', narrow ? 32 : 64}, operand));
    if (*space == SPACE_PARAM &&
        (variable ? symbol->space == SPACE_LOCAL : !decoder->function->entry))
        *space = SPACE_LOCAL;
    if (variable && *space == SPACE_GENERIC)
        *space = symbol->space;
    if (variable && *space != symbol->space)
        return decoder_error(decoder, "\"%s\" lies in another state space", term->name);
    return NULL;
}

static struct error *operand_slot(struct decoder *decoder, const struct term *term,
                                  struct ptx_slot *slot)
{
    const struct symbol *symbol = term->kind == TERM_NAME ? scope_find(decoder, term->name) : NULL;
    *slot = (struct ptx_slot){0};
    if (symbol && symbol->kind == SYMBOL_MEMORY && symbol->space >= SPACE_LOCAL) {
        slot->value.constant = symbol->address;
        slot->bytes = (uint32_t)symbol->bytes;
        return NULL;
    }
    bool is_register = symbol && symbol->kind == SYMBOL_REGISTER;
    return operand_read(decoder, term, is_register ? symbol->type : (struct ptx_type){'b', 64},
                        &slot->value);
}

struct error *slots_append(struct decoder *decoder, const struct term *term, bool written,
                           GArray *slots)
{
    const struct term *whole = term_expand(decoder, term);
    for (const struct term *item = whole == term ? term : whole->items; item;
         item = whole == term ? NULL : item->next) {
        struct ptx_slot slot;
        TRY(operand_slot(decoder, item, &slot));
        if (written && !slot.bytes)
            TRY(operand_write(decoder, item, slot.value.type, &slot.value));
        g_array_append_val(slots, slot);
    }
    return NULL;
}
