#include "gpu/emulator/native/plan.h"

enum { LONGEST_SEGMENT = 2000 }; /* the host compiler's time grows faster than the length */

/* What is known of a register throughout the function. */
struct fact {
    int definitions;
    bool uniform;
    int base; /* it is this register plus `offset`; itself if nothing better is known */
    int64_t offset;
    int defined_at; /* the latest instruction so far that sets it, plus 1 */
};

struct planner {
    struct plan *plan;
    struct fact *facts;
    struct segment *segment; /* under construction */
    GArray *members[MAX_GROUPS];
    struct access_group groups[MAX_GROUPS];
    bool has_stored;
};

bool instruction_loads_parameter(const struct ptx_function *function,
                                 const struct ptx_instruction *op)
{
    uint64_t offset = op->inputs[0].constant, bytes = (uint64_t)op->vector * op->type.bits / 8;
    return op->action == ACTION_LOAD && op->space == SPACE_PARAM &&
           op->inputs[0].reg == REGISTER_ZERO && offset % bytes == 0 &&
           offset < function->parameter_bytes && bytes <= function->parameter_bytes - offset;
}

static bool is_plain_access(const struct ptx_instruction *op)
{
    return (op->action == ACTION_LOAD || op->action == ACTION_STORE) && op->vector == 1 &&
           op->type.bits >= 32 && op->space != SPACE_LOCAL && op->space != SPACE_PARAM &&
           !(op->flags & FLAG_STRONG);
}

static void definitions_count(const struct ptx_function *function, struct fact *facts)
{
    for (int reg = 0; reg < function->register_count; reg++)
        facts[reg].base = reg;
    for (guint i = 0; i < function->parameters->len; i++)
        facts[g_array_index(function->parameters, struct ptx_slot, i).value.reg].definitions++;
    for (guint i = 0; i < function->presets->len; i++) {
        const struct ptx_preset *preset = &g_array_index(function->presets, struct ptx_preset, i);
        facts[preset->reg].uniform = preset->kind != PRESET_THREAD && preset->kind != PRESET_LANE &&
                                     preset->kind != PRESET_LANES;
    }
    for (int pc = 0; pc < function->length; pc++) {
        const struct ptx_instruction *op = &function->code[pc];
        for (int i = 0; i < op->output_count; i++)
            facts[op->outputs[i].reg].definitions++;
        for (guint i = 0; op->call && i < op->call->results->len; i++)
            facts[g_array_index(op->call->results, struct ptx_slot, i).value.reg].definitions++;
    }
    facts[REGISTER_ZERO] = (struct fact){.uniform = true};
}

/* A register that is set once, from uniform values, is the same in all lanes that have set it. */
static void uniformity_find(const struct ptx_function *function, struct fact *facts)
{
    for (int pc = 0; pc < function->length; pc++) {
        const struct ptx_instruction *op = &function->code[pc];
        bool uniform = (op->action == ACTION_COMPUTE && op->input_count) ||
                       (op->action == ACTION_LOAD && op->space == SPACE_PARAM);
        for (int i = 0; i < op->input_count; i++)
            uniform &= facts[op->inputs[i].reg].uniform;
        for (int i = 0; i < op->output_count; i++)
            facts[op->outputs[i].reg].uniform =
                uniform && facts[op->outputs[i].reg].definitions == 1;
    }
}

/* Notes what the instruction sets. A sum with a constant, or a plain copy, is remembered as such.
 */
static void facts_update(struct fact *facts, const struct ptx_instruction *op, int pc)
{
    bool sum = g_str_equal(op->mnemonic, "add.s64") && op->inputs[1].reg == REGISTER_ZERO;
    bool copy = g_str_equal(op->mnemonic, "cvta.to.global.u64");
    for (int i = 0; i < op->output_count; i++) {
        int reg = op->outputs[i].reg;
        facts[reg].base = reg;
        facts[reg].offset = 0;
        facts[reg].defined_at = pc + 1;
        if ((sum || copy) && !instruction_is_guarded(op) && op->inputs[0].reg != reg) {
            facts[reg].base = op->inputs[0].reg;
            facts[reg].offset =
                (int64_t)(op->inputs[0].constant + (sum ? op->inputs[1].constant : 0));
        }
    }
}

/* The register and offset of an address. A register that the segment itself made by adding a
 * constant gives way to the one that it was made from. */
static int address_reduce(const struct planner *planner, const struct ptx_operand *address,
                          int64_t *offset)
{
    const struct fact *facts = planner->facts;
    int reg = address->reg;
    uint64_t sum = address->constant;
    while (address->type.bits == 64 && facts[reg].defined_at > planner->segment->start &&
           facts[facts[reg].base].defined_at < facts[reg].defined_at) {
        sum += (uint64_t)facts[reg].offset;
        reg = facts[reg].base;
    }
    *offset = (int64_t)sum;
    return reg;
}

static int member_compare(const void *a, const void *b)
{
    int64_t first = ((const struct group_member *)a)->offset;
    int64_t second = ((const struct group_member *)b)->offset;
    return (first > second) - (first < second);
}

static void segment_close(struct planner *planner, int end)
{
    struct segment *segment = planner->segment;
    for (int i = 0; i < segment->group_count; i++) {
        g_array_sort(planner->members[i], member_compare);
        planner->groups[i].count = (int)planner->members[i]->len;
        planner->groups[i].members = (void *)g_array_free(planner->members[i], false);
    }
    if (end > segment->start) {
        segment->end = end;
        segment->groups =
            g_memdup2(planner->groups, (size_t)segment->group_count * sizeof *segment->groups);
        struct segment *kept = g_memdup2(segment, sizeof *segment);
        g_ptr_array_add(planner->plan->segments, planner->plan->starting[segment->start] = kept);
    }
    *segment = (struct segment){.start = end};
    planner->has_stored = false;
}

/* Puts the access into a group of the open segment; false if it needs a new segment. */
static bool access_join(struct planner *planner, const struct ptx_instruction *op, int pc)
{
    struct segment *segment = planner->segment;
    struct group_member member = {.op = op};
    int base = address_reduce(planner, &op->inputs[0], &member.offset);
    bool stores = op->action == ACTION_STORE;
    if (planner->facts[base].defined_at > segment->start || (planner->has_stored && !stores) ||
        member.offset > INT64_MAX / 4 || member.offset < INT64_MIN / 4)
        return false;
    struct access_group wanted = {base,
                                  op->space,
                                  op->type.bits / 8U,
                                  stores,
                                  op->inputs[0].type.bits == 32,
                                  .uniform = planner->facts[base].uniform && !stores};
    int index = 0;
    for (; index < segment->group_count; index++) {
        const struct access_group *group = &planner->groups[index];
        int64_t offset = g_array_index(planner->members[index], struct group_member, 0).offset;
        if (group->base == base && group->space == wanted.space && group->size == wanted.size &&
            group->stores == stores && (member.offset - offset) % wanted.size == 0)
            break;
    }
    if (index == MAX_GROUPS)
        return false;
    if (index == segment->group_count) {
        planner->groups[segment->group_count++] = wanted;
        planner->members[index] = g_array_new(false, false, sizeof member);
    }
    g_array_append_val(planner->members[index], member);
    planner->plan->groups[pc] = index;
    planner->plan->offsets[pc] = member.offset;
    planner->has_stored |= stores;
    return true;
}

static bool instruction_join(struct planner *planner, const struct ptx_instruction *op, int pc)
{
    if (instruction_is_guarded(op))
        return false;
    if (instruction_loads_parameter(planner->plan->function, op))
        return op->type.bits >= 32;
    if (!is_plain_access(op))
        return translation_exists(op);
    if (access_join(planner, op, pc))
        return true;
    segment_close(planner, pc);
    return access_join(planner, op, pc);
}

static void segment_free(void *pointer)
{
    struct segment *segment = pointer;
    for (int i = 0; i < segment->group_count; i++)
        g_free(segment->groups[i].members);
    g_free(segment->groups);
    g_free(segment);
}

void plan_make(const struct ptx_function *function, struct plan *plan)
{
    *plan = (struct plan){function, g_ptr_array_new_with_free_func(segment_free),
                          g_new0(struct segment *, function->length), g_new0(int, function->length),
                          g_new0(int64_t, function->length)};
    g_autofree struct fact *facts = g_new0(struct fact, function->register_count);
    definitions_count(function, facts);
    uniformity_find(function, facts);
    g_autofree bool *is_target = g_new0(bool, function->length);
    for (int pc = 0; pc < function->length; pc++)
        for (int i = 0; i < function->code[pc].target_count; i++)
            is_target[function->code[pc].targets[i]] = true;

    struct segment open = {0};
    struct planner planner = {.plan = plan, .facts = facts, .segment = &open};
    for (int pc = 0; pc < function->length; pc++) {
        const struct ptx_instruction *op = &function->code[pc];
        if (is_target[pc] || pc - open.start == LONGEST_SEGMENT)
            segment_close(&planner, pc);
        if (instruction_join(&planner, op, pc)) {
            counts_add_arithmetic(&open.counts, op, 1);
        } else {
            segment_close(&planner, pc);
            open.start = pc + 1;
        }
        facts_update(facts, op, pc);
    }
}

void plan_clear(struct plan *plan)
{
    g_ptr_array_unref(plan->segments);
    g_free((void *)plan->starting);
    g_free(plan->groups);
    g_free(plan->offsets);
}
