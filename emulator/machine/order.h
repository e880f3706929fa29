/* Which accesses of a launch happen before which, by the memory consistency model of the PTX ISA.
 *
 * Each block counts its synchronisations as its time. Barriers are cheap: a warp holds, for each
 * warp of its block and each pair of its own lanes, the time before which their accesses precede
 * its own. All other order travels in vector clocks, which a thread holds in its view. Any object
 * that threads synchronise through holds a view too: order_arrive adds to it, and order_depart
 * takes from it. None of this runs without checks. */
#pragma once

#include "emulator/machine/machine.h"

/* The block, cluster or launch that a block belongs to, as a number. */
static inline uint32_t block_domain(const struct run *run, uint32_t block, enum reach reach)
{
    return reach == REACH_BLOCK ? block : reach == REACH_CLUSTER ? block / run->cluster_blocks : 0;
}

static inline enum reach scope_reach(enum ptx_scope scope)
{
    return scope >= SCOPE_GPU ? REACH_DEVICE : scope == SCOPE_CLUSTER ? REACH_CLUSTER : REACH_BLOCK;
}

bool view_covers(struct site site, const struct use *use);

/* Whether the use was released to the site's thread, which has not acquired it. */
bool view_awaits_fence(struct site site, const struct use *use);

/* Whether the use happens before the site's instruction. */
static inline bool use_precedes(const struct use *use, struct site site)
{
    const struct warp *warp = site.warp;
    uint32_t their_warp = use->thread / WARP_SIZE, their_lane = use->thread % WARP_SIZE;
    if (use->block == warp->worker->number && !use->detached &&
        (use->time < warp->after_warp[their_warp] ||
         (their_warp == (uint32_t)warp->index &&
          (their_lane == site.lane || use->time < warp->after_lane[site.lane][their_lane]))))
        return true;
    return warp->views && view_covers(site, use);
}

/* Whether the scopes of two strong accesses include each other's thread. */
bool uses_share_scope(const struct run *run, const struct use *a, const struct use *b);

/* The two halves of a strong access to `data`: what it reads, and then what it writes. */
void order_observe(struct site site, const char *data, bool shared);
void order_publish(struct site site, const char *data, bool shared, enum access access);

void order_fence(struct warp *warp, const struct ptx_instruction *op, uint32_t lanes);

/* Adds all that precedes the lanes, and all that they have done, to `meeting`. */
void order_arrive(struct warp *warp, uint32_t lanes, struct view *meeting);

/* The same without their own accesses, for a barrier that keeps those in `after_warp`. */
void order_pass_on(const struct warp *warp, uint32_t lanes, struct view *meeting);

/* Puts the lanes after all that `meeting` holds. */
void order_depart(struct warp *warp, uint32_t lanes, const struct view *meeting);

/* The same two for an instruction that may be relaxed, and then leaves the order to fences. */
void order_signal(struct warp *warp, const struct ptx_instruction *op, uint32_t lanes,
                  struct view *meeting);
void order_await(struct warp *warp, const struct ptx_instruction *op, uint32_t lanes,
                 const struct view *meeting);

/* Adds the asynchronous copies that have completed for the thread's warp to `meeting`. */
void order_signal_copies(struct worker *worker, uint32_t thread, struct view *meeting);

/* Merges the views of the lanes that have met in a __syncwarp since `time`. */
void order_follow_warp_barriers(struct warp *warp, uint64_t time);

void view_join(struct view *view, const struct view *other);
void view_clear(struct view *view);

/* Gives a warp that starts empty views, if the kernel needs any. */
void order_start_warp(struct warp *warp);
void order_release_warp(struct warp *warp);

GHashTable *order_releases_new(void);
