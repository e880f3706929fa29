#include "emulator/ptx/simplify.h"

#include "emulator/isa/forms.h"

/* What holds for a register wherever it is read after being set. */
struct fact {
    int definitions;
    bool uniform; /* the same in all lanes */
    bool fixed;   /* equal to the preset register `base` plus `offset` */
    int base;
    uint64_t offset;
};

bool instruction_loads_parameter(const struct ptx_function *function,
                                 const struct ptx_instruction *op)
{
    uint64_t offset = op->inputs[0].constant, bytes = (uint64_t)op->vector * op->type.bits / 8;
    return op->action == ACTION_LOAD && op->space == SPACE_PARAM &&
           op->inputs[0].reg == REGISTER_ZERO && offset % bytes == 0 &&
           offset < function->parameter_bytes && bytes <= function->parameter_bytes - offset;
}

bool instruction_offsets(const struct ptx_instruction *op, uint64_t *offset)
{
    if (op->action != ACTION_COMPUTE || op->output_count != 1 || op->type.kind == 'p' ||
        instruction_is_guarded(op))
        return false;
    *offset = op->inputs[0].constant;
    if (pattern_matches("add u32|s32|u64|s64", op->mnemonic)) {
        *offset += op->inputs[1].constant;
        return op->inputs[1].reg == REGISTER_ZERO;
    }
    if (g_str_has_prefix(op->mnemonic, "cvta.")) {
        *offset += op->flags & FLAG_TO ? -space_window(op->space) : space_window(op->space);
        return true;
    }
    return g_str_has_prefix(op->mnemonic, "mov.") && op->input_count == 1;
}

static void slots_define(const GArray *slots, struct fact *facts)
{
    for (guint i = 0; i < slots->len; i++)
        facts[g_array_index(slots, struct ptx_slot, i).value.reg].definitions++;
}

static struct fact *facts_start(const struct ptx_function *function)
{
    struct fact *facts = g_new0(struct fact, function->register_count);
    slots_define(function->parameters, facts);
    for (int pc = 0; pc < function->length; pc++) {
        const struct ptx_instruction *op = &function->code[pc];
        for (int i = 0; i < op->output_count; i++)
            facts[op->outputs[i].reg].definitions++;
        if (op->call)
            slots_define(op->call->results, facts);
    }
    for (guint i = 0; i < function->presets->len; i++) {
        const struct ptx_preset *preset = &g_array_index(function->presets, struct ptx_preset, i);
        bool varies = preset->kind == PRESET_THREAD || preset->kind == PRESET_LANE ||
                      preset->kind == PRESET_LANES;
        facts[preset->reg] = (struct fact){.uniform = !varies, .fixed = true, .base = preset->reg};
    }
    facts[REGISTER_ZERO] = (struct fact){.uniform = true, .fixed = true};
    return facts;
}

static void operand_fold(const struct fact *facts, struct ptx_operand *operand)
{
    const struct fact *fact = &facts[operand->reg];
    operand->uniform = fact->uniform;
    if (fact->fixed) {
        operand->reg = fact->base;
        operand->constant += fact->offset;
    }
}

static void operands_fold(struct ptx_function *function)
{
    g_autofree struct fact *facts = facts_start(function);
    for (int pc = 0; pc < function->length; pc++) {
        struct ptx_instruction *op = &function->code[pc];
        bool uniform = (op->action == ACTION_COMPUTE && op->input_count) ||
                       (op->action == ACTION_LOAD && op->space == SPACE_PARAM);
        operand_fold(facts, &op->guard);
        for (int i = 0; i < op->input_count; i++) {
            operand_fold(facts, &op->inputs[i]);
            uniform &= op->inputs[i].uniform;
        }
        for (int i = 0; i < op->output_count; i++) {
            struct fact *fact = &facts[op->outputs[i].reg];
            if (fact->definitions != 1)
                continue;
            fact->uniform = uniform;
            fact->base = op->inputs[0].reg;
            fact->fixed = facts[fact->base].fixed && instruction_offsets(op, &fact->offset);
        }
    }
}

bool *function_block_starts(const struct ptx_function *function)
{
    bool *starts = g_new0(bool, function->length + 1);
    for (int pc = 0; pc < function->length; pc++) {
        const struct ptx_instruction *op = &function->code[pc];
        starts[pc + 1] |= op->action >= ACTION_BRANCH;
        for (int i = 0; i < op->target_count; i++)
            starts[op->targets[i]] = true;
    }
    return starts;
}

/* For each register, the end of the latest block in which an instruction that stays used it. */
struct uses {
    int read, written;
};

static bool instruction_can_rise(const struct ptx_function *function,
                                 const struct ptx_instruction *op, const struct uses *uses, int end)
{
    bool free = op->type.kind != 'f' && !instruction_is_guarded(op) &&
                ((op->action == ACTION_COMPUTE && op->input_count) ||
                 instruction_loads_parameter(function, op));
    for (int i = 0; i < op->input_count; i++)
        free &= uses[op->inputs[i].reg].written != end;
    for (int i = 0; i < op->output_count; i++)
        free &= uses[op->outputs[i].reg].written != end && uses[op->outputs[i].reg].read != end;
    return free;
}

static void block_reorder(struct ptx_function *function, int start, int end, struct uses *uses)
{
    g_autofree struct ptx_instruction *staying = g_new(struct ptx_instruction, end - start);
    int risen = 0, stayed = 0;
    for (int pc = start; pc < end; pc++) {
        const struct ptx_instruction *op = &function->code[pc];
        if (instruction_can_rise(function, op, uses, end)) {
            function->code[start + risen++] = *op;
            continue;
        }
        staying[stayed++] = *op;
        uses[op->guard.reg].read = end;
        for (int i = 0; i < op->input_count; i++)
            uses[op->inputs[i].reg].read = end;
        for (int i = 0; i < op->output_count; i++)
            uses[op->outputs[i].reg].written = end;
    }
    memcpy(&function->code[start + risen], staying, (size_t)stayed * sizeof *staying);
}

void function_simplify(struct ptx_function *function)
{
    operands_fold(function);
    g_autofree bool *starts = function_block_starts(function);
    g_autofree struct uses *uses = g_new0(struct uses, function->register_count);
    for (int start = 0, end = 1; end <= function->length; end++)
        if (starts[end]) {
            block_reorder(function, start, end, uses);
            start = end;
        }
}
