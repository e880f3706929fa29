/* The state of a running launch, shared by the files that execute it.
 *
 * A worker is a host thread, and runs one block at a time. A warp's lanes form strands: lanes that
 * stand at the same instruction run together, and part and meet again as they branch.
 * A function here that returns false or NULL has reported a fault, unless it says otherwise. */
#pragma once

#include <stdatomic.h>

#include "emulator/machine/grid.h"

enum { MAX_WARPS = 32, BARRIER_COUNT = 16 };

#define FOR_EACH_LANE(lane, lanes)                                                                 \
    for (uint32_t rest_##lane = (lanes), lane;                                                     \
         rest_##lane && ((lane) = (uint32_t)__builtin_ctz(rest_##lane), true);                     \
         rest_##lane &= rest_##lane - 1)

/* One call of a function by some lanes of a warp. */
struct frame {
    const struct ptx_function *function;
    struct native_function *native;
    struct frame *caller;
    int call_pc, depth;
    uint32_t lanes;                  /* that have not left it yet */
    uint32_t stack_start, stack_end; /* local addresses */
    uint64_t (*registers)[WARP_SIZE];
};

enum strand_state { STRAND_READY, STRAND_YIELDED, STRAND_AT_BARRIER, STRAND_AT_COLLECTIVE };

/* While a strand waits, `pc` stays at the instruction that it waits in. */
struct strand {
    struct frame *frame;
    int pc;
    uint32_t lanes;
    enum strand_state state;
    int barrier;
};

struct warp {
    struct worker *worker;
    int index;
    struct strand strands[WARP_SIZE];
    int strand_count;
    struct frame root;
    char *stacks;   /* each lane's local memory */
    GArray *copies; /* asynchronous ones under way */
    /* Accesses made before these times are ordered before what this warp, or a lane, does next. */
    uint64_t after_warp[MAX_WARPS];
    uint64_t after_lane[WARP_SIZE][WARP_SIZE];
};

struct barrier {
    const struct ptx_instruction *op; /* NULL while nobody has arrived */
    uint32_t arrived[MAX_WARPS];
    uint32_t expected_threads; /* 0 for the whole block */
    uint32_t votes, voters;
    uint64_t after_warp[MAX_WARPS];
};

/* Memory that may be accessed: an allocation, a shared variable, a stack or the parameters. */
struct region {
    uint64_t address;
    size_t bytes;
    char *data;
    const char *name;
    const struct allocation *allocation;
    struct trace *trace;
};

/* What the workers of one launch share. */
struct run {
    const struct grid *grid;
    struct footprint *footprint;
    uint32_t thread_count, warp_count, stack_bytes;
    uint64_t block_count, batch;
    atomic_uint_fast64_t next_block;
    atomic_bool stopped;
    struct fault fault; /* written by whoever set `stopped` */
};

struct worker {
    struct run *run;
    const struct grid *grid;
    bool checks;
    struct emulator_counts counts;
    uint32_t block[3];
    uint32_t live[MAX_WARPS];      /* the lanes that have not exited */
    struct warp *warps[MAX_WARPS]; /* NULL before a warp starts and after it ends */
    GPtrArray *spare_warps;
    struct barrier *barriers[BARRIER_COUNT];         /* made when first used */
    uint32_t (*thread_index)[MAX_WARPS * WARP_SIZE]; /* by axis and thread */
    unsigned loops;     /* backward branches and calls, for yielding and watching the time */
    double block_start; /* CPU time, or 0 before it was first looked at */
    GArray *global_regions, *shared_regions;
    guint last_global;
    char *shared;
    size_t shared_bytes;
    struct shared_cell *shared_cells;
    uint64_t time, block_time; /* counts synchronisations */
};

static inline uint64_t operand_value(const struct frame *frame, const struct ptx_operand *operand,
                                     uint32_t lane)
{
    return type_extend(operand->type, frame->registers[operand->reg][lane] + operand->constant) ^
           operand->negated;
}

static inline void operand_set(const struct frame *frame, const struct ptx_operand *operand,
                               uint32_t lane, uint64_t value)
{
    frame->registers[operand->reg][lane] = type_extend(operand->type, value);
}

static inline const struct ptx_instruction *strand_instruction(const struct strand *strand)
{
    return &strand->frame->function->code[strand->pc];
}

static inline uint32_t lane_first(uint32_t lanes)
{
    return (uint32_t)__builtin_ctz(lanes);
}

/* Lanes side by side. */
struct lane_run {
    uint32_t first, count;
};

/* From the first of `lanes` to just before one that is not among them or is among `breaks`. */
static inline struct lane_run lane_run_first(uint32_t lanes, uint32_t breaks)
{
    uint32_t first = lane_first(lanes);
    uint64_t stops = breaks | ~(uint64_t)lanes;
    return (struct lane_run){first, (uint32_t)__builtin_ctzll(stops >> (first + 1)) + 1};
}

static inline uint32_t lane_run_mask(struct lane_run run)
{
    return (uint32_t)((UINT64_C(1) << run.count) - 1) << run.first;
}

static inline char *lane_stack(const struct warp *warp, uint32_t lane)
{
    return warp->stacks + (size_t)lane * warp->worker->run->stack_bytes;
}

/* One thread at one instruction. */
struct site {
    struct warp *warp;
    const struct frame *frame;
    const struct ptx_instruction *op;
    uint32_t lane;
};

static inline struct site strand_site(struct warp *warp, const struct strand *strand)
{
    return (struct site){warp, strand->frame, strand_instruction(strand),
                         lane_first(strand->lanes)};
}

/* report.c */

/* Stops the launch with a report that starts with the site's place. Returns false. */
bool site_fault(struct site site, CUresult code, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* The same, for a fault of which `finding` holds all but the text and the site's place. */
bool site_report(struct site site, struct emulator_finding *finding, CUresult code,
                 const char *format, ...) G_GNUC_PRINTF(4, 5);

/* Fills in all but the access. `frame` is NULL if the calls that led there are not known. */
void party_locate(struct emulator_site *party, const struct worker *worker,
                  const struct ptx_instruction *op, const struct frame *frame,
                  const uint32_t *block, uint32_t thread);

/* A finding about `bytes` at `offset` in the region. */
struct emulator_finding region_finding(const struct region *region, enum emulator_fault kind,
                                       uint64_t offset, size_t bytes, enum access access);

/* Both are to be freed with g_free. */
char *worker_place(const struct worker *worker, const struct ptx_instruction *op);
char *worker_thread_name(const struct worker *worker, uint32_t thread);

/* warp.c */

/* Runs the warp until all its lanes wait, yield or have exited. Sets `*moved` if any ran. */
bool warp_run(struct warp *warp, bool *moved);
void warp_add_strand(struct warp *warp, struct strand strand);

/* calls.c */

/* Free them with g_aligned_free. */
void *registers_new(const struct ptx_function *function);

static inline uint32_t stack_round(uint32_t bytes)
{
    return (bytes + 63) & ~63U;
}

/* Sets up the frame's stack and preset registers. */
void frame_enter(struct warp *warp, struct frame *frame);

/* Takes the lanes out of the frame and all its callers. */
void frames_leave(struct frame *frame, uint32_t lanes);
bool strand_call(struct warp *warp, struct strand strand);
void strand_return(struct warp *warp, struct strand strand);

/* builtins.c */

enum { BUILTIN_ARGUMENTS = 5 };
bool builtin_call(struct site site, enum ptx_builtin builtin, const uint64_t *arguments,
                  uint64_t *result);

/* interpret.c */

/* Executes an instruction that lets the next one follow at once. */
bool lanes_interpret(struct warp *warp, const struct frame *frame, const struct ptx_instruction *op,
                     uint32_t lanes);

/* Those of `lanes` that the instruction's guard lets through. */
uint32_t lanes_enabled(const struct frame *frame, const struct ptx_instruction *op, uint32_t lanes);

/* moves.c */

/* Executes a load, a store or an atomic. */
bool lanes_move(struct warp *warp, const struct frame *frame, const struct ptx_instruction *op,
                uint32_t lanes);

/* segments.c */

/* Runs a compiled segment. Returns the lanes that it could not run, which may be about to fault. */
uint32_t lanes_run_segment(struct warp *warp, const struct frame *frame,
                           const struct segment *segment, uint32_t lanes);

/* access.c */

/* The global, constant or shared region that `address` is in or near. NULL is no fault. */
const struct region *region_near(struct worker *worker, enum ptx_space space, uint64_t address);

/* Whether the space may be used that way on the region. False is no fault, here and below. */
bool region_permits(const struct region *region, enum ptx_space space, enum access access);

/* Makes the checks, but for races in shared memory, on values of `size` bytes within a region. */
bool span_is_sound(const struct worker *worker, const struct region *region, size_t offset,
                   size_t bytes, size_t size, enum access access);

void region_count(const struct region *region, enum ptx_space space, enum access access,
                  size_t values, struct emulator_counts *counts);

/* Checks and counts an access to `count` values of `size` bytes, and returns where they are. */
char *site_access(struct site site, enum ptx_space space, uint64_t address, size_t size,
                  size_t count, enum access access);

/* Turns a generic address into one of its own space. */
static inline enum ptx_space space_resolve(enum ptx_space space, uint64_t *address)
{
    if (space != SPACE_GENERIC || space_of_address(*address) == SPACE_GLOBAL)
        return space;
    space = space_of_address(*address);
    *address -= space_window(space);
    return space;
}

/* shared.c */

void shared_prepare(struct worker *worker);
void shared_release(struct worker *worker);

/* Records an access to shared memory at `data`, and reports a race. */
bool shared_touch(struct site site, const char *data, size_t bytes, enum access access);

/* The same for `count` lanes from the site's on, `stride` bytes apart. False is no fault. */
bool shared_touch_run(struct site site, uint32_t count, const char *data, size_t bytes,
                      size_t stride, enum access access);

/* Marks the bytes as the target of a copy under way, or as written by it just now. */
void shared_mark_copy(struct site site, const char *data, size_t bytes, bool under_way);

/* copies.c */

GArray *copies_new(void);
bool copy_start(struct site site);
void copies_commit(struct warp *warp, uint32_t lanes);

/* Completes all but the `kept` latest committed groups. */
void copies_wait(struct warp *warp, uint32_t lanes, uint64_t kept);

/* barriers.c */

bool strand_arrive(struct warp *warp, struct strand strand);

/* Opens the barriers that wait for nobody any more. */
bool barriers_settle(struct worker *worker);

/* Reports the wait that a block in which nothing can run is stuck in. */
bool block_report_deadlock(struct worker *worker);

/* collectives.c */

/* Completes the shuffles, votes and the like that all their members have reached. */
bool collectives_settle(struct warp *warp);
