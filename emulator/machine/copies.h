/* Asynchronous copies, and the mbarriers that can wait for them. */
#pragma once

#include "emulator/machine/machine.h"

/* What an mbarrier waits for besides threads: a bulk copy, or a thread's earlier plain copies. */
struct delivery {
    struct worker *worker;
    uint32_t thread;
    const struct ptx_instruction *op;
    uint64_t copy_count; /* of the thread's warp at the time */
    char *target;        /* NULL unless it is a bulk copy */
    const char *source;  /* NULL unless that is in shared memory */
    char *data;          /* owned */
    size_t bytes;
};

/* copies.c */

GArray *copies_new(void);
bool copy_start(struct site site);

/* Bulk copies have groups of their own. */
void copies_commit(struct warp *warp, uint32_t lanes, bool bulk);

/* Completes all but the `kept` latest committed groups. */
void copies_wait(struct warp *warp, uint32_t lanes, bool bulk, uint64_t kept);

struct delivery copies_so_far(struct site site);
void delivery_land(const struct delivery *delivery);

/* mbarrier.c */

/* Executes any instruction on an mbarrier but a wait. */
bool mbarrier_update(struct site site);
bool strand_test_mbarrier(struct warp *warp, struct strand strand);

/* Hands the delivery to the mbarrier whose address is that input of the site's instruction. */
bool mbarrier_expect(struct site site, int input, struct delivery delivery);

/* Reports that the site's wait never ends. */
bool mbarrier_report_deadlock(struct site site);
