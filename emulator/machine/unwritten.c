/* Follows values that were never written, from their load to where they matter.
 *
 * In memory such a value is known by its pattern, so copies need no bookkeeping. In registers it is
 * known by a taint. A warp has none of this until it loads such a value. */
#include "emulator/machine/machine.h"

/* The load of a value, and what has happened to it since. */
struct origin {
    const struct ptx_instruction *op, *call; /* the kernel's own call that led there, or NULL */
    struct region region;
    size_t offset, bytes;
    uint32_t thread;
    bool shared;
    bool computed; /* with it, as opposed to moving or masking its bits */
};

/* Of one register. */
struct taint {
    uint32_t lanes;
    uint64_t bits[WARP_SIZE]; /* that are undefined */
    struct origin origins[WARP_SIZE];
};

enum { FILTER_SIZE = 4096, DEPTH_SHIFT = 32 };

struct taints {
    GHashTable *registers;    /* by depth of call and register */
    bool filter[FILTER_SIZE]; /* false for most registers that are not in there */
    struct origin shuffled;   /* of the latest taint that went into a shuffle */
};

void taints_free(struct taints *taints)
{
    g_hash_table_unref(taints->registers);
    g_free(taints);
}

static void *taint_key(const struct frame *frame, int reg)
{
    return GSIZE_TO_POINTER((size_t)frame->depth << DEPTH_SHIFT | (size_t)reg);
}

/* NULL unless one of the lanes is tainted. */
static struct taint *taint_find(struct site site, int reg, uint32_t lanes)
{
    const struct taints *taints = site.warp->taints;
    struct taint *taint = taints && taints->filter[reg % FILTER_SIZE]
                              ? g_hash_table_lookup(taints->registers, taint_key(site.frame, reg))
                              : NULL;
    return taint && taint->lanes & lanes ? taint : NULL;
}

static uint64_t type_mask(struct ptx_type type)
{
    return type.bits >= 64 ? UINT64_MAX : (UINT64_C(1) << type.bits) - 1;
}

/* The undefined bits of an operand, and in `*origin` where they came from if there are any. */
static uint64_t operand_taint(struct site site, const struct ptx_operand *operand,
                              const struct origin **origin)
{
    const struct taint *taint = taint_find(site, operand->reg, 1U << site.lane);
    uint64_t bits = taint ? taint->bits[site.lane] & type_mask(operand->type) : 0;
    if (bits)
        *origin = &taint->origins[site.lane];
    return bits;
}

static void taint_set(struct site site, const struct ptx_operand *output, uint64_t bits,
                      const struct origin *origin)
{
    if (!(bits = type_extend(output->type, bits)))
        return;
    if (!site.warp->taints) {
        site.warp->taints = g_new0(struct taints, 1);
        site.warp->taints->registers = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    }
    struct taints *taints = site.warp->taints;
    void *key = taint_key(site.frame, output->reg);
    struct taint *taint = g_hash_table_lookup(taints->registers, key);
    if (!taint) {
        taint = g_new(struct taint, 1);
        taint->lanes = 0;
        g_hash_table_insert(taints->registers, key, taint);
    }
    taints->filter[output->reg % FILTER_SIZE] = true;
    taint->lanes |= 1U << site.lane;
    taint->bits[site.lane] = bits;
    taint->origins[site.lane] = *origin;
}

static void outputs_clear(struct site site, uint32_t lanes)
{
    for (int i = 0; i < site.op->output_count; i++) {
        struct taint *taint = taint_find(site, site.op->outputs[i].reg, lanes);
        if (taint)
            taint->lanes &= ~lanes;
    }
}

static bool origin_report(const struct origin *origin, struct site use, const char *effect)
{
    const struct worker *worker = use.warp->worker;
    struct emulator_finding finding = region_finding(&origin->region, EMULATOR_FAULT_NEVER_WRITTEN,
                                                     origin->offset, origin->bytes, ACCESS_READ);
    party_locate(&finding.other, worker, use.op, use.frame, worker->block, site_thread(use));
    g_autofree char *place = site_place(use);
    g_autofree char *text = g_strdup_printf(
        "read of memory never written%s: a read of %zu bytes at byte %zu of %s, which has %zu; the "
        "value %s at %s",
        origin->shared ? ", or in a shared-memory race with a write that no barrier puts first"
                       : "",
        origin->bytes, origin->offset, origin->region.name, origin->region.bytes, effect, place);
    finding.text = text;
    return earlier_report(worker, origin->op, origin->call, origin->thread, &finding);
}

static bool operand_check(struct site site, const struct ptx_operand *operand, uint32_t lanes,
                          const char *effect)
{
    FOR_EACH_LANE (lane, taint_find(site, operand->reg, lanes) ? lanes : 0) {
        const struct origin *origin = NULL;
        site.lane = lane;
        if (operand_taint(site, operand, &origin))
            return origin_report(origin, site, effect);
    }
    return true;
}

/* Whether each bit of the result is made from a few bits of the inputs. */
static bool instruction_moves_bits(const struct ptx_instruction *op)
{
    static const char *const names[] = {"mov.", "selp.", "slct.", "and.", "or.",  "xor.",  "not.",
                                        "shl.", "shr.",  "shf.",  "bfi.", "bfe.", "prmt.", "lop3."};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (g_str_has_prefix(op->mnemonic, names[i]))
            return true;
    return g_str_has_prefix(op->mnemonic, "cvta.") ||
           (g_str_has_prefix(op->mnemonic, "cvt.") && op->type.kind != 'f' &&
            op->second_type.kind != 'f' && !type_is_half(op->type) &&
            !type_is_half(op->second_type));
}

/* Evaluates with some bits of each input flipped, and adds those that this changes to `changed`. */
static bool trial_run(struct site site, const uint64_t *flips, uint64_t *changed)
{
    const struct ptx_instruction *op = site.op;
    uint64_t x[2][MAX_INPUTS] = {0}, any = 0;
    for (int i = 0; i < op->input_count; i++) {
        x[0][i] = operand_value(site.frame, &op->inputs[i], site.lane);
        x[1][i] = type_extend(op->inputs[i].type, x[0][i] ^ flips[i]);
    }
    for (int trial = 0; trial < 2; trial++)
        x[trial][0] = op->evaluate(op, x[trial]);
    for (int i = 0; i < op->output_count; i++) {
        changed[i] |= x[0][i] ^ x[1][i];
        any |= x[0][i] ^ x[1][i];
    }
    return any != 0;
}

static void lane_propagate(struct site site, bool moves_bits)
{
    const struct ptx_instruction *op = site.op;
    uint64_t changed[MAX_OUTPUTS] = {0}, to_zeros[MAX_INPUTS] = {0}, to_ones[MAX_INPUTS] = {0};
    struct origin origin = {0};
    bool computes = !moves_bits;
    for (int i = 0; i < op->input_count; i++) {
        const struct origin *from = NULL;
        uint64_t flips[MAX_INPUTS] = {0};
        if (!(flips[i] = operand_taint(site, &op->inputs[i], &from)))
            continue;
        to_zeros[i] = flips[i] & operand_value(site.frame, &op->inputs[i], site.lane);
        to_ones[i] = flips[i] ^ to_zeros[i];
        computes |= op->inputs[i].type.kind == 'p' && op->type.kind != 'p';
        if ((moves_bits && trial_run(site, flips, changed)) || !origin.op)
            origin = *from;
    }
    if (origin.op && !computes) {
        trial_run(site, to_zeros, changed);
        trial_run(site, to_ones, changed);
    }
    origin.computed |= computes;
    outputs_clear(site, 1U << site.lane);
    for (int i = 0; origin.op && i < op->output_count; i++)
        taint_set(site, &op->outputs[i], computes ? UINT64_MAX : changed[i], &origin);
}

static uint32_t lanes_tainted(struct site site, uint32_t lanes)
{
    uint32_t tainted = 0;
    for (int i = 0; i < site.op->input_count; i++) {
        const struct taint *taint = taint_find(site, site.op->inputs[i].reg, lanes);
        tainted |= taint ? taint->lanes & lanes : 0;
    }
    return tainted;
}

/* A value crosses to another lane as it does through memory: by its pattern. */
static void shuffle_prepare(struct site site, uint32_t lanes)
{
    const struct ptx_operand *value = &site.op->inputs[0];
    FOR_EACH_LANE (lane, lanes) {
        const struct origin *origin = NULL;
        site.lane = lane;
        if (operand_taint(site, value, &origin) == UINT32_MAX) {
            site.warp->taints->shuffled = *origin;
            operand_set(site.frame, value, lane, POISON);
        }
    }
}

static bool inputs_check(struct site site, uint32_t lanes)
{
    const struct ptx_instruction *op = site.op;
    bool accesses = op->action >= ACTION_LOAD && op->action <= ACTION_COPY;
    bool copies =
        op->action == ACTION_STORE || (op->action == ACTION_ATOMIC && op->mode == MODE_exch);
    /* The elements of a matrix are not followed. Those never written are NaNs, and spread. */
    int checked = op->action >= ACTION_MATRIX_MULTIPLY          ? 0
                  : copies || op->action == ACTION_MATRIX_STORE ? 1
                                                                : op->input_count;
    for (int i = op->action == ACTION_SHUFFLE; i < checked; i++) {
        const char *effect = accesses && (i == 0 || op->action == ACTION_COPY)
                                 ? "decides an address"
                             : accesses ? "reaches a result"
                                        : "decides what the threads do";
        if (!operand_check(site, &op->inputs[i], lanes, effect))
            return false;
    }
    return true;
}

bool taints_step(struct warp *warp, const struct frame *frame, const struct ptx_instruction *op,
                 uint32_t lanes)
{
    struct site site = {warp, frame, op, 0};
    if (!operand_check(site, &op->guard, lanes, "decides a branch"))
        return false;
    lanes = lanes_enabled(frame, op, lanes);
    uint32_t tainted = lanes_tainted(site, lanes);
    if (op->action == ACTION_COMPUTE) {
        outputs_clear(site, lanes & ~tainted);
        bool moves_bits = tainted && instruction_moves_bits(op);
        FOR_EACH_LANE (lane, tainted)
            lane_propagate((struct site){warp, frame, op, lane}, moves_bits);
        return true;
    }
    if (tainted && !inputs_check(site, tainted))
        return false;
    if (op->action == ACTION_SHUFFLE)
        shuffle_prepare(site, tainted);
    outputs_clear(site, lanes);
    return true;
}

bool taints_enter(struct warp *warp, const struct frame *frame, int start, int end, uint32_t lanes)
{
    for (int pc = start; pc < end; pc++) {
        struct site site = {warp, frame, &frame->function->code[pc], 0};
        if (lanes_tainted(site, lanes))
            return true;
        outputs_clear(site, lanes);
    }
    return false;
}

void taints_follow_shuffle(struct warp *warp, struct strand strand)
{
    struct site site = strand_site(warp, &strand);
    if (site.op->action != ACTION_SHUFFLE || !warp->taints->shuffled.op)
        return;
    FOR_EACH_LANE (lane, strand.lanes) {
        site.lane = lane;
        if ((uint32_t)operand_value(site.frame, &site.op->outputs[0], lane) == POISON)
            taint_set(site, &site.op->outputs[0], UINT32_MAX, &warp->taints->shuffled);
    }
}

void taints_leave(struct warp *warp, struct strand strand)
{
    GHashTableIter entries;
    g_hash_table_iter_init(&entries, warp->taints->registers);
    for (void *key, *taint; g_hash_table_iter_next(&entries, &key, &taint);)
        if (GPOINTER_TO_SIZE(key) >> DEPTH_SHIFT == (size_t)strand.frame->depth &&
            !(((struct taint *)taint)->lanes &= ~strand.lanes))
            g_hash_table_iter_remove(&entries);
}

/* A value that the block has only passed through memory keeps its first origin. */
static struct origin origin_find(struct site site, const struct region *region, size_t offset)
{
    GHashTable *stored = site.warp->worker->stored_origins;
    const struct origin *first = stored ? g_hash_table_lookup(stored, region->data + offset) : NULL;
    if (first && (region->shadow || first->thread == site_thread(site)))
        return *first;
    const struct frame *outer = site.frame;
    while (outer->depth > 1)
        outer = outer->caller;
    return (struct origin){
        .op = site.op,
        .call = outer->caller ? &outer->caller->function->code[outer->call_pc] : NULL,
        .region = *region,
        .offset = offset,
        .bytes = site.op->type.bits / 8,
        .thread = site_thread(site),
        .shared = region->shadow && !region->allocation,
    };
}

bool taints_load(struct site site, const struct region *region, size_t offset)
{
    const struct ptx_instruction *op = site.op;
    size_t size = op->type.bits / 8;
    for (int i = 0; i < op->vector; i++, offset += size) {
        if (!poison_found(region->data + offset, size, size))
            continue;
        struct origin origin = origin_find(site, region, offset);
        if (op->action == ACTION_ATOMIC && op->mode != MODE_exch && op->mode != MODE_and &&
            op->mode != MODE_or)
            return origin_report(&origin, site, "reaches a result");
        if (i < op->output_count)
            taint_set(site, &op->outputs[i], type_extend(op->type, UINT64_MAX), &origin);
    }
    return true;
}

bool taints_reach(struct site site, uint32_t lanes)
{
    return site.warp->taints && lanes_tainted(site, lanes);
}

bool taints_store(struct site site, const struct region *region, size_t offset, char *values)
{
    struct worker *worker = site.warp->worker;
    size_t size = site.op->type.bits / 8;
    uint64_t all = type_mask(site.op->type), pattern = POISON_PAIR;
    for (int i = 0; i < site.op->vector; i++, offset += size, values += size) {
        const struct origin *origin = NULL;
        uint64_t bits = operand_taint(site, &site.op->inputs[1 + i], &origin) & all;
        if (!bits || (bits != all && !origin->computed))
            continue;
        bool changed = origin->computed || (size >= 4 && memcmp(values, &pattern, size) != 0);
        if (region->allocation && (changed || region_holds_results(worker, region, offset)))
            return origin_report(origin, site, "reaches a result");
        if (size < 4)
            continue;
        memcpy(values, &pattern, size);
        if (!worker->stored_origins)
            worker->stored_origins = g_hash_table_new_full(NULL, NULL, NULL, g_free);
        struct origin *kept = g_memdup2(origin, sizeof *origin);
        kept->computed = changed;
        g_hash_table_insert(worker->stored_origins, region->data + offset, kept);
    }
    return true;
}
