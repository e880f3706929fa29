/* Loads, stores and atomics in the interpreter. */
#include <math.h>

#include "emulator/isa/forms.h"
#include "emulator/machine/machine.h"
#include "emulator/ptx/simplify.h"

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

static uint64_t atomic_result(const struct ptx_instruction *op, bool shared, uint64_t old,
                              uint64_t b, uint64_t c)
{
    if (op->type.kind != 'f')
        return integer_combine(op, type_extend(op->type, old), b, c);
    if (op->type.bits == 64)
        return double_to_bits(double_from_bits(old) + double_from_bits(b));
    /* In global memory, but not in shared, the sum of floats flushes subnormals. */
    bool flushes = !shared;
    return single_to_bits(flush_if(flushes, flush_if(flushes, single_from_bits(old)) +
                                                flush_if(flushes, single_from_bits(b))));
}

/* Returns the old value, and notes in `*changed` if the new one differs. */
static uint64_t value_update(const struct ptx_instruction *op, bool shared, char *data, uint64_t b,
                             uint64_t c, bool *changed)
{
    size_t size = op->type.bits / 8;
    uint64_t old, value;
    do {
        old = value_load(data, size);
        value = atomic_result(op, shared, old, b, c);
    } while (!value_replace(data, size, old, value));
    *changed |= type_extend(op->type, old ^ value) != 0;
    return old;
}

void values_reduce(const struct ptx_instruction *op, char *target, const char *source, size_t bytes)
{
    size_t size = op->type.bits / 8;
    bool changed = false;
    for (size_t at = 0; at < bytes; at += size)
        value_update(op, false, target + at, type_extend(op->type, value_load(source + at, size)),
                     0, &changed);
}

static enum access instruction_access(const struct ptx_instruction *op)
{
    return op->action == ACTION_LOAD    ? ACCESS_READ
           : op->action == ACTION_STORE ? ACCESS_WRITE
                                        : ACCESS_ATOMIC;
}

static bool places_are_sound(struct site site, uint32_t lanes, const struct region *region,
                             char *const *places)
{
    struct worker *worker = site.warp->worker;
    size_t size = site.op->type.bits / 8, bytes = size * (size_t)site.op->vector;
    enum access access = instruction_access(site.op);
    uint32_t breaks = 0;
    FOR_EACH_LANE (lane, lanes & lanes << 1)
        breaks |= (uint32_t)(places[lane] != places[lane - 1] + bytes) << lane;
    struct lane_run run;
    for (uint32_t left = lanes; left; left &= ~lane_run_mask(run)) {
        run = lane_run_first(left, breaks);
        site.lane = run.first;
        size_t offset = (size_t)(places[run.first] - region->data);
        if (!span_is_sound(worker, region, offset, run.count * bytes, size, access) ||
            (region->shadow &&
             !races_touch_run(site, run.count, region, offset, bytes, false, access)))
            return false;
    }
    return true;
}

/* The usual case, checked at once: all lanes are within one region, and nothing is to report. */
static bool places_find_together(struct site site, uint32_t lanes, char **places)
{
    const struct ptx_instruction *op = site.op;
    const struct ptx_operand operand = op->inputs[0];
    uint64_t generic = operand_value(site.frame, &operand, site.lane), address = generic;
    enum ptx_space space = space_resolve(op->space, &address);
    const struct region *region =
        space < SPACE_LOCAL ? region_near(site.warp->worker, space, address) : NULL;
    size_t bytes = (size_t)op->vector * op->type.bits / 8;
    if (op->semantics != SEMANTICS_WEAK || taints_reach(site, lanes) || !region ||
        region->bytes < bytes || !region_permits(region, space, instruction_access(op)))
        return false;
    uint64_t bias = address - generic - region->address, last = region->bytes - bytes;
    uintptr_t data = (uintptr_t)region->data;
    const uint64_t *row = site.frame->registers[operand.reg];
    FOR_EACH_LANE (lane, lanes) {
        uint64_t offset = type_extend(operand.type, row[lane] + operand.constant) + bias;
        if (offset > last || offset & (bytes - 1))
            return false;
        places[lane] = (char *)(data + offset);
    }
    struct worker *worker = site.warp->worker;
    if (worker->checks && !places_are_sound(site, lanes, region, places))
        return false;
    if (worker->counting)
        region_count(region, space, instruction_access(op),
                     (size_t)__builtin_popcount(lanes) * (size_t)op->vector, &worker->counts);
    return true;
}

static bool places_find(struct site site, uint32_t lanes, char **places)
{
    const struct ptx_instruction *op = site.op;
    if (!instruction_loads_parameter(site.frame->function, op))
        return places_find_together(site, lanes, places);
    FOR_EACH_LANE (lane, lanes)
        places[lane] = site.warp->worker->grid->parameters + op->inputs[0].constant;
    return true;
}

/* Of 128 bits. Such updates are atomic only among themselves, as PTX promises no more. */
static bool wide_exchange(const struct ptx_instruction *op, char *data, const uint64_t *inputs,
                          uint64_t *old)
{
    static GMutex lock;
    const size_t bytes = 2 * sizeof *old;
    const uint64_t *value = op->mode == MODE_cas ? inputs + 2 : inputs;
    g_mutex_lock(&lock);
    memcpy(old, data, bytes);
    bool replaces = op->mode != MODE_cas || memcmp(old, inputs, bytes) == 0;
    if (replaces)
        memcpy(data, value, bytes);
    g_mutex_unlock(&lock);
    return replaces && memcmp(old, value, bytes) != 0;
}

/* Returns whether it changed the memory. Each element of a vector is updated on its own. */
static bool site_update(struct site site, char *data)
{
    const struct ptx_instruction *op = site.op;
    uint64_t x[MAX_INPUTS] = {0}, old[MAX_OUTPUTS] = {0};
    for (int i = 0; i < op->input_count; i++)
        x[i] = operand_value(site.frame, &op->inputs[i], site.lane);
    bool shared = space_resolve(op->space, &x[0]) == SPACE_SHARED, changed = false;
    if (op->vector > 1 && op->type.kind == 'b')
        changed = wide_exchange(op, data, x + 1, old);
    else
        for (int i = 0; i < op->vector; i++)
            old[i] =
                value_update(op, shared, data + i * op->type.bits / 8, x[1 + i], x[2], &changed);
    for (int i = 0; i < op->output_count; i++)
        operand_set(site.frame, &op->outputs[i], site.lane, old[i]);
    return changed;
}

static void lanes_copy(const struct frame *frame, const struct ptx_instruction *op, uint32_t lanes,
                       char *const *places)
{
    size_t size = op->type.bits / 8;
    for (size_t i = 0; i < (size_t)op->vector; i++) {
        const struct ptx_operand value =
            op->action == ACTION_LOAD ? op->outputs[i] : op->inputs[1 + i];
        uint64_t *row = frame->registers[value.reg];
        if (op->action == ACTION_LOAD)
            FOR_EACH_LANE (lane, lanes)
                row[lane] = type_extend(value.type, value_load(places[lane] + i * size, size));
        else
            FOR_EACH_LANE (lane, lanes)
                value_store(places[lane] + i * size, size, row[lane] + value.constant);
    }
}

static bool site_store(struct site site)
{
    size_t size = site.op->type.bits / 8, count = (size_t)site.op->vector;
    _Alignas(uint64_t) char values[MAX_INPUTS * sizeof(uint64_t)];
    poison_fill(values, sizeof(uint32_t));
    for (size_t i = 0; i < count; i++) {
        uint64_t value = operand_value(site.frame, &site.op->inputs[1 + i], site.lane);
        memcpy(values + i * size, &value, size);
    }
    char *data = site_access_values(site, ACCESS_WRITE, values);
    for (size_t i = 0; data && i < count; i++) {
        uint64_t value = 0;
        memcpy(&value, values + i * size, size);
        value_store(data + i * size, size, value);
    }
    return data != NULL;
}

/* Each lane is checked and then moves, so that the next one finds what it has left. */
static bool lanes_move_singly(struct site site, uint32_t lanes)
{
    const struct ptx_instruction *op = site.op;
    uint64_t address = operand_value(site.frame, &op->inputs[0], site.lane);
    bool polls = op->semantics != SEMANTICS_WEAK && op->output_count &&
                 space_resolve(op->space, &address) != SPACE_SHARED;
    char *places[WARP_SIZE];
    FOR_EACH_LANE (lane, lanes) {
        site.lane = lane;
        if (op->action == ACTION_STORE) {
            if (!site_store(site))
                return false;
        } else if (!(places[lane] = site_access_values(site, instruction_access(op), NULL))) {
            return false;
        } else if (op->action == ACTION_LOAD) {
            lanes_copy(site.frame, op, 1U << lane, places);
        } else {
            bool changed = site_update(site, places[lane]);
            polls &= !changed;
        }
    }
    site.warp->worker->polls += polls;
    return true;
}

bool lanes_move(struct warp *warp, const struct frame *frame, const struct ptx_instruction *op,
                uint32_t lanes)
{
    struct site site = {warp, frame, op, lane_first(lanes)};
    char *places[WARP_SIZE];
    if (!places_find(site, lanes, places))
        return lanes_move_singly(site, lanes);
    lanes_copy(frame, op, lanes, places);
    return true;
}
