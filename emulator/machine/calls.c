/* Frames, and the calls and returns that make and end them. */
#include "emulator/machine/machine.h"

enum { DEPTH_LIMIT = 1024 };

void *registers_new(const struct ptx_function *function)
{
    /* One more row is the slack of compiled code. */
    size_t row = WARP_SIZE * sizeof(uint64_t);
    void *registers = g_aligned_alloc((size_t)function->register_count + 1, row, VECTOR_SLACK);
    return memset(registers, 0, REGISTER_FIRST * row);
}

static uint64_t preset_uniform(const struct warp *warp, const struct frame *frame,
                               const struct ptx_preset *preset)
{
    const struct grid *grid = warp->worker->grid;
    switch (preset->kind) {
    case PRESET_BLOCK_SIZE:
        return grid->threads[preset->index];
    case PRESET_BLOCK:
        return warp->worker->block[preset->index];
    case PRESET_GRID_SIZE:
        return grid->blocks[preset->index];
    case PRESET_CLUSTER:
        return warp->worker->block[preset->index] / grid->cluster[preset->index];
    case PRESET_CLUSTER_COUNT:
        return grid->blocks[preset->index] / grid->cluster[preset->index];
    case PRESET_BLOCK_IN_CLUSTER:
        return warp->worker->block[preset->index] % grid->cluster[preset->index];
    case PRESET_CLUSTER_SIZE:
        return grid->cluster[preset->index];
    case PRESET_RANK:
        return warp->worker->rank;
    case PRESET_RANK_COUNT:
        return warp->worker->run->cluster_blocks;
    case PRESET_EXPLICIT_CLUSTER:
        return grid->kernel->required_cluster[0] != 0;
    case PRESET_WARP:
        return (uint64_t)warp->index;
    case PRESET_DYNAMIC_SHARED:
        return grid->dynamic_shared;
    case PRESET_TOTAL_SHARED: {
        uint64_t unit = grid->options.compute_capability < 80 ? 256 : 128;
        return (grid->kernel->declared_shared_bytes + grid->dynamic_shared + unit - 1) & -unit;
    }
    case PRESET_STACK:
        return frame->stack_start;
    default:
        return grid->variables[preset->index];
    }
}

static void preset_fill(const struct warp *warp, const struct frame *frame,
                        const struct ptx_preset *preset)
{
    uint64_t *row = frame->registers[preset->reg];
    if (preset->kind == PRESET_THREAD) {
        const uint32_t *index = warp->worker->thread_index[preset->index] + warp->index * WARP_SIZE;
        for (int lane = 0; lane < WARP_SIZE; lane++)
            row[lane] = index[lane];
    } else if (preset->kind == PRESET_LANE) {
        for (uint64_t lane = 0; lane < WARP_SIZE; lane++)
            row[lane] = lane;
    } else if (preset->kind == PRESET_LANES) {
        for (uint32_t lane = 0, own = 1; lane < WARP_SIZE; lane++, own <<= 1)
            row[lane] = (preset->index & 1 ? own - 1 : 0) | (preset->index & 2 ? own : 0) |
                        (preset->index & 4 ? ~(own - 1) ^ own : 0);
    } else {
        uint64_t value = preset_uniform(warp, frame, preset);
        for (int lane = 0; lane < WARP_SIZE; lane++)
            row[lane] = value;
    }
}

void frame_enter(struct warp *warp, struct frame *frame)
{
    const struct ptx_function *function = frame->function;
    frame->stack_end = frame->stack_start + function->frame_bytes;
    if (function->frame_bytes)
        FOR_EACH_LANE (lane, frame->lanes)
            poison_fill(lane_stack(warp, lane) + frame->stack_start, function->frame_bytes);
    for (guint i = 0; i < function->presets->len; i++)
        preset_fill(warp, frame, &g_array_index(function->presets, struct ptx_preset, i));
}

static void frame_leave(struct frame *frame, uint32_t lanes)
{
    frame->lanes &= ~lanes;
    if (!frame->lanes && frame->caller) {
        g_aligned_free(frame->registers);
        g_free(frame);
    }
}

void frames_leave(struct frame *frame, uint32_t lanes)
{
    while (frame) {
        struct frame *caller = frame->caller;
        frame_leave(frame, lanes);
        frame = caller;
    }
}

static const struct ptx_slot *slot_at(const GArray *slots, guint index)
{
    return &g_array_index(slots, struct ptx_slot, index);
}

static char *slot_memory(const struct warp *warp, const struct frame *frame,
                         const struct ptx_slot *slot, uint32_t lane)
{
    return lane_stack(warp, lane) + frame->stack_start + slot->value.constant;
}

static uint64_t slot_read(const struct warp *warp, const struct frame *frame,
                          const struct ptx_slot *slot, uint32_t lane)
{
    if (!slot->bytes)
        return operand_value(frame, &slot->value, lane);
    uint64_t value = 0;
    memcpy(&value, slot_memory(warp, frame, slot, lane), MIN(slot->bytes, sizeof value));
    return value;
}

static void slot_write(const struct warp *warp, const struct frame *frame,
                       const struct ptx_slot *slot, uint32_t lane, uint64_t value)
{
    if (slot->bytes)
        memcpy(slot_memory(warp, frame, slot, lane), &value, MIN(slot->bytes, sizeof value));
    else
        operand_set(frame, &slot->value, lane, value);
}

static void slots_pass(const struct warp *warp, uint32_t lanes, const struct frame *from,
                       const GArray *sources, const struct frame *to, const GArray *targets)
{
    for (guint i = 0; i < targets->len; i++) {
        const struct ptx_slot *source = slot_at(sources, i), *target = slot_at(targets, i);
        FOR_EACH_LANE (lane, lanes) {
            if (source->bytes && target->bytes)
                memcpy(slot_memory(warp, to, target, lane), slot_memory(warp, from, source, lane),
                       MIN(source->bytes, target->bytes));
            else
                slot_write(warp, to, target, lane, slot_read(warp, from, source, lane));
        }
    }
}

static bool lanes_call_builtin(struct site site, uint32_t lanes, enum ptx_builtin builtin)
{
    const struct ptx_call *call = site.op->call;
    FOR_EACH_LANE (lane, lanes) {
        uint64_t arguments[BUILTIN_ARGUMENTS] = {0}, result = 0;
        for (guint i = 0; i < MIN(call->arguments->len, BUILTIN_ARGUMENTS); i++)
            arguments[i] = slot_read(site.warp, site.frame, slot_at(call->arguments, i), lane);
        site.lane = lane;
        if (!builtin_call(site, builtin, arguments, &result))
            return false;
        if (call->results->len)
            slot_write(site.warp, site.frame, slot_at(call->results, 0), lane, result);
    }
    return true;
}

/* Moves the strand, whose lanes all call the function at `address`, on to its next instruction. */
static bool strand_enter(struct warp *warp, struct strand *strand, uint64_t address)
{
    struct site site = strand_site(warp, strand);
    const GPtrArray *functions = warp->worker->grid->program->functions;
    const struct ptx_function *callee = address - FUNCTION_ADDRESS < functions->len
                                            ? functions->pdata[address - FUNCTION_ADDRESS]
                                            : NULL;
    if (callee && !callee->defined && callee->builtin) {
        strand->pc++;
        return lanes_call_builtin(site, strand->lanes, callee->builtin);
    }
    if (!callee || !callee->defined || callee->entry)
        return site_fault(site, CUDA_ERROR_INVALID_PC,
                          "a call of address 0x%" G_GINT64_MODIFIER "x, which is no function's",
                          address);
    const struct ptx_call *call = site.op->call;
    if (call->arguments->len != callee->parameters->len ||
        call->results->len > callee->results->len)
        return site_fault(site, CUDA_ERROR_ILLEGAL_INSTRUCTION,
                          "the call does not fit the parameters of %s", callee->name);
    struct frame *caller = strand->frame;
    uint32_t stack_start = stack_round(caller->stack_end);
    if (caller->depth == DEPTH_LIMIT ||
        stack_start + callee->frame_bytes > warp->worker->run->stack_bytes)
        return site_fault(site, CUDA_ERROR_LAUNCH_FAILED,
                          "stack overflow after %d nested calls; does the recursion of %s end?",
                          caller->depth, callee->name);
    struct frame *frame = g_new(struct frame, 1);
    *frame = (struct frame){
        .function = callee,
        .native = native_function(warp->worker->grid->native, callee),
        .caller = caller,
        .call_pc = strand->pc,
        .depth = caller->depth + 1,
        .lanes = strand->lanes,
        .stack_start = stack_start,
        .registers = registers_new(callee),
    };
    frame_enter(warp, frame);
    slots_pass(warp, strand->lanes, caller, call->arguments, frame, callee->parameters);
    *strand = (struct strand){.frame = frame, .lanes = strand->lanes};
    return true;
}

bool strand_call(struct warp *warp, struct strand strand)
{
    const struct ptx_operand *callee = &strand_instruction(&strand)->inputs[0];
    bool sound = true;
    while (strand.lanes) {
        uint64_t address = operand_value(strand.frame, callee, lane_first(strand.lanes));
        struct strand part = {strand.frame, strand.pc, .lanes = 0};
        FOR_EACH_LANE (lane, strand.lanes)
            part.lanes |= (uint32_t)(operand_value(strand.frame, callee, lane) == address) << lane;
        strand.lanes &= ~part.lanes;
        sound = sound && strand_enter(warp, &part, address);
        warp_add_strand(warp, part);
    }
    return sound;
}

void strand_return(struct warp *warp, struct strand strand)
{
    struct frame *frame = strand.frame, *caller = frame->caller;
    const struct ptx_call *call = caller->function->code[frame->call_pc].call;
    slots_pass(warp, strand.lanes, frame, frame->function->results, caller, call->results);
    warp_add_strand(warp, (struct strand){caller, frame->call_pc + 1, .lanes = strand.lanes});
    frame_leave(frame, strand.lanes);
}
