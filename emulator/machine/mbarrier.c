/* Barriers in shared memory, which count arrivals and the bytes of copies. Their state is opaque,
 * so it is kept apart from that memory. */
#include "emulator/machine/cluster.h"
#include "emulator/machine/copies.h"
#include "emulator/machine/order.h"

enum { MOST_ARRIVALS = (1 << 20) - 1, PHASE_SHIFT = 32 };

struct mbarrier {
    uint32_t phase;
    int64_t expected, pending, bytes;
    int64_t promised;   /* the part of `pending` that deliveries will bring */
    GArray *deliveries; /* which land only once somebody waits */
    struct view arriving, completed;
};

static void delivery_clear(void *delivery)
{
    g_free(((struct delivery *)delivery)->data);
}

static void mbarrier_free(void *pointer)
{
    struct mbarrier *barrier = pointer;
    g_array_unref(barrier->deliveries);
    view_clear(&barrier->arriving);
    view_clear(&barrier->completed);
    g_free(barrier);
}

static uint64_t site_input(struct site site, int index)
{
    return operand_value(site.frame, &site.op->inputs[index], site.lane);
}

/* Only setting it up counts as a write, and so needs other order. cuda::pipeline ends its barriers
 * with no more than a vote between the lanes' last waits and that. */
static char *mbarrier_locate(struct site site, int input, enum access access)
{
    struct worker *worker = site.warp->worker;
    uint64_t address = site_input(site, input);
    if (space_resolve(site.op->space, &address) != SPACE_SHARED) {
        site_fault(site, CUDA_ERROR_INVALID_ADDRESS_SPACE,
                   "not allowed in this kind of memory: an mbarrier must be in shared memory");
        return NULL;
    }
    if (address % sizeof(uint64_t)) {
        site_fault(site, CUDA_ERROR_MISALIGNED_ADDRESS, "misaligned: an mbarrier at 0x%llx",
                   (unsigned long long)address);
        return NULL;
    }
    if (!worker->cluster->mbarriers)
        worker->cluster->mbarriers = g_hash_table_new_full(NULL, NULL, NULL, mbarrier_free);
    /* How often a kernel polls says nothing about its traffic. */
    bool counting = worker->counting;
    worker->counting = false;
    char *data = site_access(site, SPACE_SHARED, address, sizeof(uint64_t), 1, access);
    worker->counting = counting;
    return data;
}

static struct mbarrier *mbarrier_find(struct site site, int input)
{
    const char *data = mbarrier_locate(site, input, ACCESS_READ);
    struct mbarrier *barrier =
        data ? g_hash_table_lookup(site.warp->worker->cluster->mbarriers, data) : NULL;
    if (data && !barrier)
        site_fault(site, CUDA_ERROR_LAUNCH_FAILED,
                   "this mbarrier is not initialised, or no barrier lies between that and its use");
    return barrier;
}

static bool mbarrier_reset(struct site site)
{
    char *data = mbarrier_locate(site, 0, site.op->mode == MODE_init ? ACCESS_WRITE : ACCESS_READ);
    if (!data)
        return false;
    GHashTable *barriers = site.warp->worker->cluster->mbarriers;
    g_hash_table_remove(barriers, data);
    if (site.op->mode == MODE_inval)
        return true;
    int64_t count = (int64_t)site_input(site, 1);
    if (count < 1 || count > MOST_ARRIVALS)
        return site_fault(site, CUDA_ERROR_ILLEGAL_INSTRUCTION,
                          "an mbarrier for %lld arrivals; it takes 1 to %d", (long long)count,
                          MOST_ARRIVALS);
    struct mbarrier barrier = {.expected = count,
                               .pending = count,
                               .deliveries = g_array_new(false, false, sizeof(struct delivery))};
    g_array_set_clear_func(barrier.deliveries, delivery_clear);
    g_hash_table_insert(barriers, data, g_memdup2(&barrier, sizeof barrier));
    memset(data, 0, sizeof(uint64_t));
    return true;
}

static void mbarrier_settle(struct mbarrier *barrier, struct site site)
{
    site.warp->worker->cluster->idle_rounds = 0;
    if (barrier->pending || barrier->bytes)
        return;
    barrier->phase++;
    barrier->pending = barrier->expected;
    view_join(&barrier->completed, &barrier->arriving);
}

static void mbarrier_collect(struct mbarrier *barrier, struct site site)
{
    if (!barrier->deliveries->len)
        return;
    for (guint i = 0; i < barrier->deliveries->len; i++) {
        const struct delivery *delivery = &g_array_index(barrier->deliveries, struct delivery, i);
        delivery_land(delivery);
        order_signal_copies(delivery->worker, delivery->thread, &barrier->arriving);
        barrier->bytes -= (int64_t)delivery->bytes;
    }
    g_array_set_size(barrier->deliveries, 0);
    barrier->pending -= barrier->promised;
    barrier->promised = 0;
    mbarrier_settle(barrier, site);
}

/* Makes sure that the current phase still takes so many arrivals. */
static bool mbarrier_admit(struct mbarrier *barrier, struct site site, int64_t count)
{
    if (count > barrier->pending - barrier->promised)
        mbarrier_collect(barrier, site);
    return count <= barrier->pending ||
           site_fault(site, CUDA_ERROR_LAUNCH_FAILED,
                      "too many arrivals at an mbarrier: %lld, where its phase lacks %lld",
                      (long long)count, (long long)barrier->pending);
}

static bool mbarrier_arrive(struct mbarrier *barrier, struct site site)
{
    const struct ptx_instruction *op = site.op;
    bool expects = op->flags & FLAG_EXPECT;
    int64_t count = op->input_count > 1 && !expects ? (int64_t)site_input(site, 1) : 1;
    if (!mbarrier_admit(barrier, site, count))
        return false;
    uint32_t phase = barrier->phase;
    barrier->bytes += expects ? (int64_t)site_input(site, 1) : 0;
    operand_set(site.frame, &op->outputs[0], site.lane,
                (uint64_t)phase << PHASE_SHIFT | (uint64_t)barrier->pending);
    barrier->expected -= op->mode == MODE_arrive_drop ? count : 0;
    barrier->pending -= count;
    order_signal(site.warp, op, 1U << site.lane, &barrier->arriving);
    mbarrier_settle(barrier, site);
    return !(op->flags & FLAG_NO_COMPLETE) || barrier->phase == phase ||
           site_fault(site, CUDA_ERROR_ILLEGAL_INSTRUCTION, "\"%s\" completes the phase",
                      op->mnemonic);
}

static void mbarrier_add(struct mbarrier *barrier, struct site site, struct delivery delivery)
{
    order_arrive(site.warp, 1U << site.lane, &barrier->arriving);
    g_array_append_val(barrier->deliveries, delivery);
}

bool mbarrier_expect(struct site site, int input, struct delivery delivery)
{
    struct mbarrier *barrier = mbarrier_find(site, input);
    if (barrier)
        mbarrier_add(barrier, site, delivery);
    else
        delivery_clear(&delivery);
    return barrier != NULL;
}

static bool mbarrier_follow_copies(struct mbarrier *barrier, struct site site)
{
    if (site.op->mode != MODE_noinc)
        barrier->pending++;
    else if (!mbarrier_admit(barrier, site, 1))
        return false;
    barrier->promised++;
    mbarrier_add(barrier, site, copies_so_far(site));
    return true;
}

bool mbarrier_update(struct site site)
{
    const struct ptx_instruction *op = site.op;
    if (op->mode == MODE_init || op->mode == MODE_inval)
        return mbarrier_reset(site);
    struct mbarrier *barrier = mbarrier_find(site, 0);
    if (!barrier)
        return false;
    if (op->output_count)
        return mbarrier_arrive(barrier, site);
    if (op->flags & FLAG_ARRIVE)
        return mbarrier_follow_copies(barrier, site);
    int64_t bytes = (int64_t)site_input(site, 1);
    barrier->bytes += op->flags & FLAG_EXPECT ? bytes : -bytes;
    mbarrier_settle(barrier, site);
    return true;
}

static bool phase_is_over(const struct mbarrier *barrier, struct site site)
{
    uint64_t awaited = site_input(site, 1);
    return site.op->mode == MODE_parity ? (awaited ^ barrier->phase) & 1
                                        : awaited >> PHASE_SHIFT != barrier->phase;
}

bool strand_test_mbarrier(struct warp *warp, struct strand strand)
{
    struct site site = strand_site(warp, &strand);
    uint32_t passing = 0;
    FOR_EACH_LANE (lane, strand.lanes) {
        site.lane = lane;
        struct mbarrier *barrier = mbarrier_find(site, 0);
        if (!barrier) {
            warp_add_strand(warp, strand);
            return false;
        }
        if (!phase_is_over(barrier, site))
            mbarrier_collect(barrier, site);
        bool over = phase_is_over(barrier, site);
        if (over)
            order_await(warp, site.op, 1U << lane, &barrier->completed);
        operand_set(site.frame, &site.op->outputs[0], lane, over);
        passing |= (uint32_t)over << lane;
    }
    warp->worker->cluster->polled |= passing != strand.lanes;
    warp_add_strand(warp, (struct strand){strand.frame, strand.pc + 1, .lanes = passing});
    warp_add_strand(warp, (struct strand){strand.frame, strand.pc + 1, strand.lanes & ~passing,
                                          .state = STRAND_POLLING});
    return true;
}

bool mbarrier_report_deadlock(struct site site)
{
    const struct mbarrier *barrier = mbarrier_find(site, 0);
    return barrier &&
           barrier_fault(site, NULL,
                         "phase %u of this mbarrier still lacks %lld of its %lld arrivals and %lld "
                         "bytes of copies, and all threads wait or have exited",
                         barrier->phase, (long long)barrier->pending, (long long)barrier->expected,
                         (long long)barrier->bytes);
}
