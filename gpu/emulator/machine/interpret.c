/* Executes one instruction for some lanes. This is the definition that compiled code must match. */
#include <math.h>

#include "gpu/emulator/isa/forms.h"
#include "gpu/emulator/machine/machine.h"

uint32_t lanes_enabled(const struct frame *frame, const struct ptx_instruction *op, uint32_t lanes)
{
    if (!instruction_is_guarded(op))
        return lanes;
    const uint64_t *row = frame->registers[op->guard.reg];
    uint32_t set = 0;
    for (int lane = WARP_SIZE - 1; lane >= 0; lane--)
        set = set << 1 | (row[lane] & 1);
    return lanes & (op->guard.negated ? ~set : set);
}

static void lanes_compute(const struct frame *frame, const struct ptx_instruction *op,
                          uint32_t lanes)
{
    uint64_t x[WARP_SIZE][MAX_INPUTS];
    for (int i = 0; i < MAX(op->input_count, 3); i++) {
        const struct ptx_operand input = op->inputs[i];
        FOR_EACH_LANE(lane, lanes)
        x[lane][i] = i < op->input_count ? operand_value(frame, &input, lane) : 0;
    }
    FOR_EACH_LANE(lane, lanes)
    x[lane][0] = op->evaluate(op, x[lane]);
    for (int i = 0; i < op->output_count; i++) {
        const struct ptx_operand output = op->outputs[i];
        FOR_EACH_LANE(lane, lanes)
        operand_set(frame, &output, lane, x[lane][i]);
    }
}

/* Other host threads may access the same value, and must see all of it or none. */
static uint64_t value_load(const char *data, size_t size)
{
    switch (size) {
    case 8:
        return __atomic_load_n((const uint64_t *)data, __ATOMIC_ACQUIRE);
    case 4:
        return __atomic_load_n((const uint32_t *)data, __ATOMIC_ACQUIRE);
    case 2:
        return __atomic_load_n((const uint16_t *)data, __ATOMIC_ACQUIRE);
    default:
        return __atomic_load_n((const uint8_t *)data, __ATOMIC_ACQUIRE);
    }
}

static void value_store(char *data, size_t size, uint64_t value)
{
    if (size == 8)
        __atomic_store_n((uint64_t *)data, value, __ATOMIC_RELEASE);
    else if (size == 4)
        __atomic_store_n((uint32_t *)data, (uint32_t)value, __ATOMIC_RELEASE);
    else if (size == 2)
        __atomic_store_n((uint16_t *)data, (uint16_t)value, __ATOMIC_RELEASE);
    else
        __atomic_store_n((uint8_t *)data, (uint8_t)value, __ATOMIC_RELEASE);
}

static bool value_replace(char *data, size_t size, uint64_t old, uint64_t value)
{
    if (size == 8)
        return __sync_bool_compare_and_swap((uint64_t *)data, old, value);
    if (size == 4)
        return __sync_bool_compare_and_swap((uint32_t *)data, (uint32_t)old, (uint32_t)value);
    return __sync_bool_compare_and_swap((uint16_t *)data, (uint16_t)old, (uint16_t)value);
}

static float flush_if(bool flushes, float value)
{
    return flushes && fpclassify(value) == FP_SUBNORMAL ? copysignf(0, value) : value;
}

static uint64_t atomic_result(struct site site, uint64_t address, uint64_t old)
{
    const struct ptx_instruction *op = site.op;
    uint64_t b = operand_value(site.frame, &op->inputs[1], site.lane);
    if (op->type.kind != 'f')
        return integer_combine(
            op, type_extend(op->type, old), b,
            operand_value(site.frame, &op->inputs[op->input_count - 1], site.lane));
    if (op->type.bits == 64)
        return double_to_bits(double_from_bits(old) + double_from_bits(b));
    /* In global memory, but not in shared, the sum of floats flushes subnormals. */
    bool flushes = space_resolve(op->space, &address) != SPACE_SHARED;
    return single_to_bits(flush_if(flushes, flush_if(flushes, single_from_bits(old)) +
                                                flush_if(flushes, single_from_bits(b))));
}

static bool site_move(struct site site)
{
    const struct ptx_instruction *op = site.op;
    uint64_t address = operand_value(site.frame, &op->inputs[0], site.lane);
    size_t size = op->type.bits / 8;
    enum access access = op->action == ACTION_LOAD    ? ACCESS_READ
                         : op->action == ACTION_STORE ? ACCESS_WRITE
                                                      : ACCESS_ATOMIC;
    char *data = site_access(site, op->space, address, size, (size_t)op->vector, access);
    if (!data)
        return false;
    for (int i = 0; i < op->vector; i++, data += size) {
        if (access == ACCESS_WRITE) {
            value_store(data, size, operand_value(site.frame, &op->inputs[1 + i], site.lane));
            continue;
        }
        uint64_t old = value_load(data, size);
        while (access == ACCESS_ATOMIC &&
               !value_replace(data, size, old, atomic_result(site, address, old)))
            old = value_load(data, size);
        if (op->output_count)
            operand_set(site.frame, &op->outputs[i], site.lane, old);
    }
    return true;
}

bool lanes_interpret(struct warp *warp, const struct frame *frame, const struct ptx_instruction *op,
                     uint32_t lanes)
{
    if (!(lanes = lanes_enabled(frame, op, lanes)))
        return true;
    switch (op->action) {
    case ACTION_COMPUTE:
        lanes_compute(frame, op, lanes);
        if (op->flops && warp->worker->checks)
            counts_add_arithmetic(&warp->worker->counts, op, (uint64_t)__builtin_popcount(lanes));
        return true;
    case ACTION_ACTIVE_MASK:
        FOR_EACH_LANE(lane, lanes)
        operand_set(frame, &op->outputs[0], lane, lanes);
        return true;
    case ACTION_COPY_COMMIT:
        copies_commit(warp, lanes);
        return true;
    case ACTION_COPY_WAIT:
        if (!op->input_count)
            copies_commit(warp, lanes);
        copies_wait(warp, lanes, op->inputs[0].constant);
        return true;
    case ACTION_FENCE:
        atomic_thread_fence(memory_order_seq_cst);
        return true;
    default:
        FOR_EACH_LANE(lane, lanes)
        {
            struct site site = {warp, frame, op, lane};
            if (!(op->action == ACTION_COPY ? copy_start(site) : site_move(site)))
                return false;
        }
        return true;
    }
}
