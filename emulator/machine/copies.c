/* cp.async. A copy into shared memory lands as late as it may: when somebody waits for it. */
#include "emulator/machine/copies.h"

#include "emulator/machine/order.h"

struct copy {
    const struct ptx_instruction *op;
    char *shared; /* its target, or the source of a bulk copy to global memory */
    size_t bytes;
    uint64_t number; /* among those of its warp */
    uint32_t lane;
    uint32_t commits; /* by its thread since it started */
    char data[16];
};

GArray *copies_new(void)
{
    return g_array_new(false, false, sizeof(struct copy));
}

static void copy_mark(struct warp *warp, const struct copy *copy, enum copy_stage stage)
{
    shared_mark_copy(warp->worker, (uint32_t)warp->index * WARP_SIZE + copy->lane, copy->op,
                     copy->shared, copy->bytes,
                     copy->op->flags & FLAG_BULK ? ACCESS_READ : ACCESS_WRITE, stage);
}

static void copy_add(struct warp *warp, struct copy copy)
{
    copy.number = warp->copy_count++;
    copy_mark(warp, &copy, COPY_UNDER_WAY);
    g_array_append_val(warp->copies, copy);
}

static void copy_land(struct warp *warp, const struct copy *copy, enum copy_stage stage)
{
    if (!(copy->op->flags & FLAG_BULK))
        memcpy(copy->shared, copy->data, copy->bytes);
    copy_mark(warp, copy, stage);
}

static void delivery_mark(const struct delivery *delivery, enum copy_stage stage)
{
    shared_mark_copy(delivery->worker, delivery->thread, delivery->op, delivery->target,
                     delivery->bytes, ACCESS_WRITE, stage);
    if (delivery->source)
        shared_mark_copy(delivery->worker, delivery->thread, delivery->op, delivery->source,
                         delivery->bytes, ACCESS_READ, stage);
}

static bool bulk_start(struct site site)
{
    enum { ALIGNMENT = 16, UNIT = 8 };
    const struct ptx_instruction *op = site.op;
    uint64_t to = operand_value(site.frame, &op->inputs[0], site.lane);
    uint64_t from = operand_value(site.frame, &op->inputs[1], site.lane);
    size_t bytes = operand_value(site.frame, &op->inputs[2], site.lane);
    if ((to | from | bytes) % ALIGNMENT)
        return site_fault(site, CUDA_ERROR_MISALIGNED_ADDRESS,
                          "misaligned: a bulk copy of %zu bytes from 0x%llx to 0x%llx; all three "
                          "must be multiples of %d",
                          bytes, (unsigned long long)from, (unsigned long long)to, ALIGNMENT);
    enum access access = op->mode ? ACCESS_ATOMIC : ACCESS_WRITE;
    if (!bytes)
        return true;
    bool stores = op->space == SPACE_GLOBAL, loads = !stores && strstr(op->mnemonic, ".global");
    char *source = site_access(site, loads ? SPACE_GLOBAL : SPACE_SHARED, from, UNIT, bytes / UNIT,
                               ACCESS_READ);
    char *target = source ? site_access(site, op->space, to, UNIT, bytes / UNIT, access) : NULL;
    if (!target)
        return false;
    if (stores) {
        if (op->mode)
            values_reduce(op, target, source, bytes);
        else
            memcpy(target, source, bytes);
        copy_add(site.warp, (struct copy){op, source, bytes, .lane = site.lane});
        return true;
    }
    struct delivery delivery = {site.warp->worker,
                                site_thread(site),
                                op,
                                .target = target,
                                .source = loads ? NULL : source,
                                .data = g_memdup2(source, bytes),
                                .bytes = bytes};
    delivery_mark(&delivery, COPY_UNDER_WAY);
    return mbarrier_expect(site, 3, delivery);
}

bool copy_start(struct site site)
{
    const struct ptx_instruction *op = site.op;
    if (op->flags & FLAG_BULK)
        return bulk_start(site);
    uint64_t target = operand_value(site.frame, &op->inputs[0], site.lane);
    uint64_t source = operand_value(site.frame, &op->inputs[1], site.lane);
    size_t bytes = op->inputs[2].constant, filled = bytes;
    if (op->input_count > 3) {
        uint64_t last = operand_value(site.frame, &op->inputs[3], site.lane);
        filled = op->inputs[3].type.kind != 'p' ? last : last ? 0 : bytes;
    }
    if (filled > bytes)
        return site_fault(site, CUDA_ERROR_ILLEGAL_INSTRUCTION,
                          "an asynchronous copy of %zu bytes is told to read %zu", bytes, filled);
    if ((target | (filled ? source : 0)) & (bytes - 1))
        return site_fault(site, CUDA_ERROR_MISALIGNED_ADDRESS,
                          "misaligned: an asynchronous copy of %zu bytes from 0x%llx to 0x%llx",
                          bytes, (unsigned long long)source, (unsigned long long)target);
    /* The copy has no type, so it counts as the fewest values that it could be. */
    size_t size = bytes > 4 ? 8 : 4;
    struct copy copy = {.op = op, .bytes = bytes, .lane = site.lane};
    if (filled) {
        size_t unit = MIN(size, filled & -filled);
        const char *data =
            site_access(site, SPACE_GLOBAL, source, unit, filled / unit, ACCESS_READ);
        if (!data)
            return false;
        memcpy(copy.data, data, filled);
    }
    if (!(copy.shared = site_access(site, SPACE_SHARED, target, size, bytes / size, ACCESS_WRITE)))
        return false;
    copy_add(site.warp, copy);
    return true;
}

static bool copy_belongs(const struct copy *copy, uint32_t lanes, bool bulk)
{
    return lanes >> copy->lane & 1 && bulk == ((copy->op->flags & FLAG_BULK) != 0);
}

void copies_commit(struct warp *warp, uint32_t lanes, bool bulk)
{
    for (guint i = 0; i < warp->copies->len; i++) {
        struct copy *copy = &g_array_index(warp->copies, struct copy, i);
        copy->commits += copy_belongs(copy, lanes, bulk);
    }
}

/* Which of a warp's copies complete, and how. */
struct landing {
    uint32_t lanes;
    bool bulk;
    uint64_t least_commits, copy_count;
    enum copy_stage stage;
};

static void copies_land(struct warp *warp, struct landing landing)
{
    guint left = 0;
    for (guint i = 0; i < warp->copies->len; i++) {
        struct copy copy = g_array_index(warp->copies, struct copy, i);
        if (copy_belongs(&copy, landing.lanes, landing.bulk) &&
            copy.commits >= landing.least_commits && copy.number < landing.copy_count)
            copy_land(warp, &copy, landing.stage);
        else
            g_array_index(warp->copies, struct copy, left++) = copy;
    }
    if (left < warp->copies->len)
        g_array_set_size(warp->copies, left);
}

void copies_wait(struct warp *warp, uint32_t lanes, bool bulk, uint64_t kept)
{
    copies_land(warp, (struct landing){lanes, bulk, kept + 1, UINT64_MAX, COPY_AWAITED});
    if (bulk || !(lanes & warp->overtaken))
        return;
    struct view delivered = {0};
    order_signal_copies(warp->worker, (uint32_t)warp->index * WARP_SIZE, &delivered);
    order_depart(warp, lanes & warp->overtaken, &delivered);
    view_clear(&delivered);
    warp->overtaken &= ~lanes;
}

struct delivery copies_so_far(struct site site)
{
    return (struct delivery){site.warp->worker, site_thread(site), site.op,
                             .copy_count = site.warp->copy_count};
}

void delivery_land(const struct delivery *delivery)
{
    struct warp *warp = delivery->worker->warps[delivery->thread / WARP_SIZE];
    uint32_t lanes = 1U << delivery->thread % WARP_SIZE;
    if (delivery->target) {
        memcpy(delivery->target, delivery->data, delivery->bytes);
        delivery_mark(delivery, COPY_DELIVERED);
    } else if (warp) {
        copies_land(warp, (struct landing){lanes, false, 0, delivery->copy_count, COPY_DELIVERED});
        warp->overtaken |= lanes;
    }
}
