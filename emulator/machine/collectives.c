/* The instructions in which lanes of a warp meet: __syncwarp, shuffles, votes, matches,
 * reductions, elections and those on matrices. The lanes may come from different places in the
 * code. */
#include "emulator/isa/forms.h"
#include "emulator/machine/matrices.h"

/* What the waiting lanes have brought. */
struct meeting {
    uint32_t waiting;
    struct site sites[WARP_SIZE];
    uint32_t masks[WARP_SIZE];
    uint64_t values[WARP_SIZE];
};

static uint64_t site_input(struct site site, int index)
{
    return operand_value(site.frame, &site.op->inputs[index], site.lane);
}

static void site_output(struct site site, uint64_t value, bool predicate)
{
    operand_set(site.frame, &site.op->outputs[0], site.lane, value);
    if (site.op->output_count > 1)
        operand_set(site.frame, &site.op->outputs[1], site.lane, predicate);
}

static void lane_shuffle(const struct meeting *meeting, struct site site, uint32_t members)
{
    int lane = (int)site.lane, b = (int)(site_input(site, 1) & 31), c = (int)site_input(site, 2);
    int segment = c >> 8 & 31, limit = (lane & segment) | (c & 31 & ~segment);
    enum ptx_mode mode = site.op->mode;
    int source = mode == MODE_up     ? lane - b
                 : mode == MODE_down ? lane + b
                 : mode == MODE_bfly ? lane ^ b
                                     : (lane & segment) | (b & ~segment);
    bool in_range = mode == MODE_up ? source >= limit : source <= limit;
    source = in_range ? source : lane;
    /* What a lane that takes no part gives is undefined. */
    site_output(site, members >> source & 1 ? meeting->values[source] : POISON, in_range);
}

static uint32_t lanes_holding(const struct meeting *meeting, uint32_t members, uint64_t value)
{
    uint32_t holders = 0;
    FOR_EACH_LANE (lane, members)
        holders |= (uint32_t)(meeting->values[lane] == value) << lane;
    return holders;
}

static void lane_complete(const struct meeting *meeting, struct site site, uint32_t members)
{
    const struct ptx_instruction *op = site.op;
    if (op->action == ACTION_SHUFFLE) {
        lane_shuffle(meeting, site, members);
    } else if (op->action == ACTION_VOTE) {
        uint32_t ayes = lanes_holding(meeting, members, 1);
        site_output(site,
                    op->mode == MODE_ballot ? ayes
                    : op->mode == MODE_any  ? ayes != 0
                                            : ayes == members || (op->mode == MODE_uni && !ayes),
                    false);
    } else if (op->action == ACTION_MATCH) {
        uint32_t same = lanes_holding(meeting, members, meeting->values[site.lane]);
        site_output(site, op->mode == MODE_any || same == members ? same : 0, same == members);
    } else if (op->action == ACTION_REDUCE) {
        uint64_t total = meeting->values[lane_first(members)];
        FOR_EACH_LANE (lane, members & (members - 1))
            total = integer_combine(op, total, meeting->values[lane], 0);
        site_output(site, total, false);
    } else if (op->action == ACTION_ELECT) {
        site_output(site, lane_first(members), site.lane == lane_first(members));
    }
}

/* After __syncwarp, each member is ordered after the others and after all that they were. */
static void lanes_synchronise(struct warp *warp, uint32_t members)
{
    uint64_t after[WARP_SIZE] = {0}, now = ++warp->worker->time;
    for (uint32_t other = 0; other < WARP_SIZE; other++) {
        if (members >> other & 1)
            after[other] = now;
        else
            FOR_EACH_LANE (lane, members)
                after[other] = MAX(after[other], warp->after_lane[lane][other]);
    }
    FOR_EACH_LANE (lane, members)
        memcpy(warp->after_lane[lane], after, sizeof after);
}

/* The lanes to wait for. The old forms without .sync take those that are there. */
static uint32_t site_mask(struct site site, const struct strand *strand)
{
    return site.op->action >= ACTION_MATRIX_LOAD ? UINT32_MAX
           : site.op->flags & FLAG_SYNC ? (uint32_t)site_input(site, site.op->input_count - 1)
                                        : strand->lanes;
}

static bool meeting_gather(struct warp *warp, struct meeting *meeting)
{
    meeting->waiting = 0;
    for (int i = 0; i < warp->strand_count; i++) {
        const struct strand *strand = &warp->strands[i];
        if (strand->state != STRAND_AT_COLLECTIVE)
            continue;
        struct site site = strand_site(warp, strand);
        meeting->waiting |= strand->lanes;
        FOR_EACH_LANE (lane, strand->lanes) {
            site.lane = lane;
            meeting->sites[lane] = site;
            meeting->values[lane] = site_input(site, 0);
            meeting->masks[lane] = site_mask(site, strand);
            if (!(meeting->masks[lane] >> lane & 1))
                return site_fault(site, CUDA_ERROR_ILLEGAL_INSTRUCTION,
                                  "lane %u is not in the mask 0x%08x that it gives to %s", lane,
                                  meeting->masks[lane], site.op->mnemonic);
        }
    }
    return true;
}

/* The waiting lanes that wait for the same thing as `first`. */
static uint32_t meeting_peers(const struct meeting *meeting, uint32_t first)
{
    const struct ptx_instruction *op = meeting->sites[first].op;
    uint32_t peers = 0;
    FOR_EACH_LANE (lane, meeting->waiting & meeting->masks[first]) {
        const struct ptx_instruction *theirs = meeting->sites[lane].op;
        if (meeting->masks[lane] == meeting->masks[first] && theirs->action == op->action &&
            theirs->mode == op->mode && (op->action < ACTION_MATRIX_LOAD || theirs == op))
            peers |= 1U << lane;
    }
    return peers;
}

static void strands_release(struct warp *warp, uint32_t released)
{
    struct strand before[WARP_SIZE];
    int count = warp->strand_count;
    memcpy(before, warp->strands, (size_t)count * sizeof *before);
    warp->strand_count = 0;
    for (int i = 0; i < count; i++) {
        struct strand strand = before[i];
        warp_add_strand(
            warp, (struct strand){strand.frame, strand.pc + 1, .lanes = strand.lanes & released});
        strand.lanes &= ~released;
        warp_add_strand(warp, strand);
    }
}

static bool meeting_complete(const struct meeting *meeting, uint32_t members)
{
    struct site first = meeting->sites[lane_first(members)];
    if (first.op->action >= ACTION_MATRIX_LOAD)
        return members == UINT32_MAX
                   ? matrix_execute(meeting->sites)
                   : site_fault(first, CUDA_ERROR_ILLEGAL_INSTRUCTION,
                                "%s needs all 32 lanes of the warp, and has only 0x%08x",
                                first.op->mnemonic, members);
    FOR_EACH_LANE (lane, members)
        lane_complete(meeting, meeting->sites[lane], members);
    if (first.op->action == ACTION_WARP_BARRIER && first.warp->worker->checks)
        lanes_synchronise(first.warp, members);
    return true;
}

bool collectives_settle(struct warp *warp)
{
    struct meeting meeting;
    if (!meeting_gather(warp, &meeting))
        return false;
    uint32_t released = 0;
    for (uint32_t left = meeting.waiting, members = 0; left; left &= ~members) {
        uint32_t first = lane_first(left);
        members = meeting_peers(&meeting, first);
        if (members != (meeting.masks[first] & warp->worker->live[warp->index]))
            continue;
        if (!meeting_complete(&meeting, members))
            return false;
        released |= members;
    }
    if (released)
        strands_release(warp, released);
    return true;
}
