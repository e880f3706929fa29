/* Executes one instruction for some lanes. This is the definition that compiled code must match. */
#include "emulator/machine/cluster.h"
#include "emulator/machine/copies.h"
#include "emulator/machine/order.h"

uint32_t lanes_enabled(const struct frame *frame, const struct ptx_instruction *op, uint32_t lanes)
{
    if (!instruction_is_guarded(op))
        return lanes;
    if (op->guard.uniform)
        return operand_value(frame, &op->guard, lane_first(lanes)) ? lanes : 0;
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
    bool uniform = true;
    for (int i = 0; i < op->input_count; i++)
        uniform &= op->inputs[i].uniform;
    uint32_t distinct = uniform ? lanes & -lanes : lanes;
    for (int i = 0; i < op->input_count; i++) {
        const struct ptx_operand input = op->inputs[i];
        const uint64_t *row = frame->registers[input.reg];
        FOR_EACH_LANE (lane, distinct)
            x[lane][i] = type_extend(input.type, row[lane] + input.constant) ^ input.negated;
    }
    FOR_EACH_LANE (lane, distinct)
        x[lane][0] = op->evaluate(op, x[lane]);
    for (int i = 0; i < op->output_count; i++) {
        const struct ptx_operand output = op->outputs[i];
        uint64_t *row = frame->registers[output.reg];
        FOR_EACH_LANE (lane, lanes)
            row[lane] = type_extend(output.type, x[uniform ? lane_first(lanes) : lane][i]);
    }
}

static bool lanes_each(struct site site, uint32_t lanes, bool (*execute)(struct site))
{
    FOR_EACH_LANE (lane, lanes) {
        site.lane = lane;
        if (!execute(site))
            return false;
    }
    return true;
}

bool lanes_interpret(struct warp *warp, const struct frame *frame, const struct ptx_instruction *op,
                     uint32_t lanes)
{
    if (warp->taints && !taints_step(warp, frame, op, lanes))
        return false;
    if (!(lanes = lanes_enabled(frame, op, lanes)))
        return true;
    switch (op->action) {
    case ACTION_COMPUTE:
        lanes_compute(frame, op, lanes);
        if (op->flops && warp->worker->counting)
            counts_add_arithmetic(&warp->worker->counts, op, (uint64_t)__builtin_popcount(lanes));
        return true;
    case ACTION_ACTIVE_MASK:
        FOR_EACH_LANE (lane, lanes)
            operand_set(frame, &op->outputs[0], lane, lanes);
        return true;
    case ACTION_COPY_COMMIT:
        copies_commit(warp, lanes, op->flags & FLAG_BULK);
        return true;
    case ACTION_COPY_WAIT:
        if (!op->input_count)
            copies_commit(warp, lanes, op->flags & FLAG_BULK);
        copies_wait(warp, lanes, op->flags & FLAG_BULK, op->inputs[0].constant);
        return true;
    case ACTION_FENCE:
        atomic_thread_fence(memory_order_seq_cst);
        order_fence(warp, op, lanes);
        return true;
    case ACTION_COPY:
        return lanes_each((struct site){warp, frame, op, 0}, lanes, copy_start);
    case ACTION_MBARRIER:
        return lanes_each((struct site){warp, frame, op, 0}, lanes, mbarrier_update);
    case ACTION_MAP:
        return lanes_each((struct site){warp, frame, op, 0}, lanes, cluster_map);
    default:
        return lanes_move(warp, frame, op, lanes);
    }
}
