#include "emulator/native/plan.h"

enum { LONGEST_SEGMENT = 2000 }; /* the host compiler's time grows faster than the length */

/* How a register was last set, in the order of the code. */
struct origin {
    int after; /* the instruction's index plus 1 */
    int base;  /* it was set to this register plus `offset`; itself if it was set otherwise */
    uint64_t offset;
};

struct planner {
    struct segment_plan *plan;
    struct origin *origins;
    struct segment *segment; /* under construction */
    GArray *members[MAX_GROUPS];
    struct access_group groups[MAX_GROUPS];
    bool has_stored;
    int block_start;
};

static bool is_plain_access(const struct ptx_instruction *op)
{
    return (op->action == ACTION_LOAD || op->action == ACTION_STORE) && op->vector == 1 &&
           op->type.bits >= 32 && op->space != SPACE_LOCAL && op->space != SPACE_PARAM &&
           !(op->flags & FLAG_STRONG);
}

static void origins_update(struct origin *origins, const struct ptx_instruction *op, int pc)
{
    uint64_t offset = 0;
    bool offsets = op->type.bits == 64 && instruction_offsets(op, &offset);
    for (int i = 0; i < op->output_count; i++)
        origins[op->outputs[i].reg] =
            (struct origin){pc + 1, offsets ? op->inputs[0].reg : op->outputs[i].reg, offset};
}

/* The register and offset of an address. A register that this block made by adding a
 * constant gives way to the one that it was made from. */
static int address_reduce(const struct planner *planner, const struct ptx_operand *address,
                          int64_t *offset)
{
    const struct origin *origins = planner->origins;
    int reg = address->reg;
    uint64_t sum = address->constant;
    while (address->type.bits == 64 && origins[reg].after > planner->block_start &&
           origins[origins[reg].base].after < origins[reg].after) {
        sum += origins[reg].offset;
        reg = origins[reg].base;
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
    if (planner->origins[base].after > segment->start || (planner->has_stored && !stores) ||
        member.offset > INT64_MAX / 4 || member.offset < INT64_MIN / 4)
        return false;
    struct access_group wanted = {base,
                                  op->space,
                                  op->type.bits / 8U,
                                  stores,
                                  op->inputs[0].type.bits == 32,
                                  .uniform = op->inputs[0].uniform && !stores};
    int index = 0;
    for (; index < segment->group_count; index++) {
        const struct access_group *group = &planner->groups[index];
        int64_t offset = g_array_index(planner->members[index], struct group_member, 0).offset;
        if (group->base == base && group->space == wanted.space && group->size == wanted.size &&
            group->stores == stores && group->narrow == wanted.narrow &&
            group->uniform == wanted.uniform && (member.offset - offset) % wanted.size == 0)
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

void segment_plan_make(const struct ptx_function *function, struct segment_plan *plan)
{
    *plan = (struct segment_plan){function, g_ptr_array_new_with_free_func(segment_free),
                                  g_new0(struct segment *, function->length),
                                  g_new0(int, function->length), g_new0(int64_t, function->length)};
    g_autofree struct origin *origins = g_new0(struct origin, function->register_count);
    g_autofree bool *starts = function_block_starts(function);
    struct segment open = {0};
    struct planner planner = {.plan = plan, .origins = origins, .segment = &open};
    for (int pc = 0; pc < function->length; pc++) {
        const struct ptx_instruction *op = &function->code[pc];
        planner.block_start = starts[pc] ? pc : planner.block_start;
        if (starts[pc] || pc - open.start == LONGEST_SEGMENT)
            segment_close(&planner, pc);
        if (instruction_join(&planner, op, pc)) {
            counts_add_arithmetic(&open.counts, op, 1);
        } else {
            segment_close(&planner, pc);
            open.start = pc + 1;
        }
        origins_update(origins, op, pc);
    }
}

void segment_plan_clear(struct segment_plan *plan)
{
    g_ptr_array_unref(plan->segments);
    g_free((void *)plan->starting);
    g_free(plan->groups);
    g_free(plan->offsets);
}
