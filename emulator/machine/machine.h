/* The state of a running launch, shared by the files that execute it.
 *
 * A worker runs one block at a time, on one host thread. A warp's lanes form strands: lanes that
 * stand at the same instruction run together, and part and meet again as they branch.
 * A function here that returns false or NULL has reported a fault, unless it says otherwise. */
#pragma once

#include <stdatomic.h>

#include "emulator/machine/grid.h"
#include "emulator/memory/shadow.h"
#include "emulator/memory/vector_clock.h"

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

enum strand_state {
    STRAND_READY,
    STRAND_YIELDED,
    STRAND_POLLING, /* has yielded after a wait for an mbarrier that failed */
    STRAND_AT_BARRIER,
    STRAND_AT_CLUSTER,
    STRAND_AT_COLLECTIVE,
};

/* While a strand waits, `pc` stays at the instruction that it waits in. */
struct strand {
    struct frame *frame;
    int pc;
    uint32_t lanes;
    enum strand_state state;
    int barrier;
};

/* The scopes of PTX, as far as one device tells them apart. */
enum reach { REACH_BLOCK, REACH_CLUSTER, REACH_DEVICE, REACHES };

/* What a thread knows of the accesses of others, beyond what the barriers of its block tell. */
struct view {
    struct vector_clock *acquired;          /* precedes whatever it does next */
    struct vector_clock *signalled;         /* precedes its accesses that bypass the cache */
    struct vector_clock *observed[REACHES]; /* acquired by its next fence of that reach */
    struct vector_clock *fenced[REACHES];   /* released by its next strong write of that reach */
};

struct warp {
    struct worker *worker;
    int index;
    struct strand strands[WARP_SIZE];
    int strand_count;
    struct frame root;
    char *stacks;        /* each lane's local memory */
    GArray *copies;      /* asynchronous ones under way */
    uint64_t copy_count; /* of those that it has started */
    uint32_t overtaken;  /* the lanes of which an mbarrier has completed a copy */
    /* Accesses made before these times are ordered before what this warp, or a lane, does next. */
    uint64_t after_warp[MAX_WARPS];
    uint64_t after_lane[WARP_SIZE][WARP_SIZE];
    struct view *views;    /* of each lane; NULL unless the kernel has fences or their like */
    struct taints *taints; /* NULL until it loads what was never written */
    const struct ptx_instruction *redone_until; /* the end of a segment that is interpreted */
};

struct barrier {
    const struct ptx_instruction *op; /* NULL while nobody has arrived */
    uint32_t arrived[MAX_WARPS];
    uint32_t expected_threads; /* 0 for the whole block */
    uint32_t votes, voters;
    uint64_t after_warp[MAX_WARPS];
    struct view view;
};

/* Memory that may be accessed: an allocation, a shared variable, a stack or the parameters. */
struct region {
    uint64_t address;
    size_t bytes;
    char *data;
    const char *name;
    const struct allocation *allocation;
    struct trace *trace;
    struct shadow *shadow; /* NULL where the launch's threads cannot race */
};

/* What the workers of one launch share. */
struct run {
    const struct grid *grid;
    struct footprint *footprint;
    uint32_t thread_count, warp_count, stack_bytes;
    uint64_t cluster_count, batch;
    uint32_t cluster_blocks;  /* that have consecutive numbers and form a cluster */
    bool has_strong_accesses; /* atomic or volatile ones, say */
    bool rehearsal;           /* runs backwards, only for the checks, and is undone */
    bool parallel;            /* whether a second host thread has joined */
    struct emulator_counts counts;
    GHashTable *releases; /* by location; NULL unless warps have views */
    GMutex lock;          /* for the next two */
    GHashTable *shadows;  /* by allocation */
    struct arena arena;
    atomic_uint_fast64_t next_block;
    atomic_bool stopped;
    struct fault fault; /* written by whoever set `stopped` */
};

struct worker {
    struct run *run;
    const struct grid *grid;
    bool checks, counting;
    struct emulator_counts counts;
    struct cluster *cluster;
    uint32_t block[3], number, rank;
    bool exited;
    bool backwards;                /* the order in which warps take turns */
    unsigned polls;                /* strong reads of global memory in its current turn */
    uint32_t live[MAX_WARPS];      /* the lanes that have not exited */
    struct warp *warps[MAX_WARPS]; /* NULL before a warp starts and after it ends */
    GPtrArray *spare_warps;
    struct barrier *barriers[BARRIER_COUNT];         /* made when first used */
    uint32_t (*thread_index)[MAX_WARPS * WARP_SIZE]; /* by axis and thread */
    unsigned loops;     /* backward branches and calls, for yielding and watching the time */
    double block_start; /* CPU time, or 0 before it was first looked at */
    GArray *global_regions, *shared_regions;
    GArray *peer_regions; /* the shared ones, at the addresses that other blocks use */
    guint last_global;
    char *shared;
    size_t shared_bytes;
    struct arena arena;
    GHashTable *purposes, *stored_origins; /* made when first used */
    uint64_t time, block_time;             /* counts synchronisations */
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

static inline uint32_t site_thread(struct site site)
{
    return (uint32_t)site.warp->index * WARP_SIZE + site.lane;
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

/* Stops the launch with `finding`, which has its text, about an instruction that a thread of the
 * block has run before. `call` is the kernel's own call that led there, or NULL. Returns false. */
bool earlier_report(const struct worker *worker, const struct ptx_instruction *op,
                    const struct ptx_instruction *call, uint32_t thread,
                    struct emulator_finding *finding);

/* All are to be freed with g_free. */
char *site_place(struct site site);
char *worker_place(const struct worker *worker, const struct ptx_instruction *op);
char *worker_thread_name(const struct worker *worker, uint32_t thread);

/* block.c */

struct worker *worker_new(struct run *run, struct cluster *cluster, uint32_t rank);
void worker_free(struct worker *worker);

void block_locate(const struct grid *grid, uint64_t number, uint32_t *block);
void block_start(struct worker *worker, uint64_t number);

/* Lets each warp run once. Sets `*moved` if any did. */
bool block_take_turn(struct worker *worker, bool *moved);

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

/* Updates each value in global memory atomically with its counterpart, as `op` says. */
void values_reduce(const struct ptx_instruction *op, char *target, const char *source,
                   size_t bytes);

/* segments.c */

/* Runs a compiled segment. Returns the lanes that it could not run, which may be about to fault. */
uint32_t lanes_run_segment(struct warp *warp, const struct frame *frame,
                           const struct segment *segment, uint32_t lanes);

/* access.c */

/* The global, constant or shared region that `address` is in or near. NULL is no fault. */
const struct region *region_near(struct worker *worker, enum ptx_space space, uint64_t address);

/* Whether the space may be used that way on the region. False is no fault, here and below. */
bool region_permits(const struct region *region, enum ptx_space space, enum access access);

/* Makes the checks, but for races within the launch, on values of `size` bytes within a region. */
bool span_is_sound(const struct worker *worker, const struct region *region, size_t offset,
                   size_t bytes, size_t size, enum access access);

void region_count(const struct region *region, enum ptx_space space, enum access access,
                  size_t values, struct emulator_counts *counts);

/* Checks and counts an access to `count` values of `size` bytes, and returns where they are. */
char *site_access(struct site site, enum ptx_space space, uint64_t address, size_t size,
                  size_t count, enum access access);

/* The same for the site's own load, store or atomic, whose taints it also follows. `values` are
 * those that a store is about to write, and may be changed. */
char *site_access_values(struct site site, enum access access, char *values);

/* Whether the byte lies in the first of the launch's windows. */
bool region_holds_results(const struct worker *worker, const struct region *region, size_t offset);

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

/* The variable, or the dynamic memory, of any block of the cluster that `data` points into. */
const struct region *shared_region_of(const struct worker *worker, const char *data);

/* races.c */

/* Records an access to a region that has a shadow, with the order that it creates, and reports a
 * race. `value` is what it is about to write, or NULL. */
bool races_touch(struct site site, const struct region *region, size_t offset, size_t bytes,
                 enum access access, const char *value);

/* The same for weak accesses by `count` lanes from the site's on, side by side or all in one place.
 * False is no fault. */
bool races_touch_run(struct site site, uint32_t count, const struct region *region, size_t offset,
                     size_t bytes, bool uniform, enum access access);

/* Notes that a thread's copy is under way on shared bytes that it has just been checked for, or
 * that it has completed now. */
enum copy_stage { COPY_UNDER_WAY, COPY_AWAITED, COPY_DELIVERED /* to an mbarrier */ };
void shared_mark_copy(struct worker *worker, uint32_t thread, const struct ptx_instruction *op,
                      const char *data, size_t bytes, enum access access, enum copy_stage stage);

/* purpose.c */

enum purpose {
    PURPOSE_USED = 1 << 0,
    PURPOSE_POLL = 1 << 1,  /* the value decides a branch, as a flag's does */
    PURPOSE_GUESS = 1 << 2, /* a compare-and-swap expects it */
};

unsigned worker_purpose(struct worker *worker, const struct ptx_instruction *op);

/* unwritten.c; the functions that take a warp need it to have taints. */

void taints_free(struct taints *taints);

/* Checks and moves the taints for an instruction that is about to run. */
bool taints_step(struct warp *warp, const struct frame *frame, const struct ptx_instruction *op,
                 uint32_t lanes);

/* Whether a taint goes into the instructions from `start` to before `end`. If none does, they may
 * run without taints_step. */
bool taints_enter(struct warp *warp, const struct frame *frame, int start, int end, uint32_t lanes);

/* Whether a taint goes into the site's instruction. False is no fault. */
bool taints_reach(struct site site, uint32_t lanes);

/* For lanes that have just completed the collective at `strand`, or that are about to return. */
void taints_follow_shuffle(struct warp *warp, struct strand strand);
void taints_leave(struct warp *warp, struct strand strand);

/* Taints what the site's instruction is about to load, where that was never written. */
bool taints_load(struct site site, const struct region *region, size_t offset);

/* Reports a tainted result, and gives the other tainted `values` the pattern of fresh memory. */
bool taints_store(struct site site, const struct region *region, size_t offset, char *values);

/* barriers.c */

bool strand_arrive(struct warp *warp, struct strand strand);

/* Opens the barriers that wait for nobody any more. */
bool barriers_settle(struct worker *worker);

/* The first thread in the given state, at barrier `number` unless that is negative. False is no
 * fault. */
bool waiter_find(struct worker *worker, enum strand_state state, int number, struct site *site);

/* `elsewhere` is the barrier at which other threads wait, if that is the trouble. */
bool barrier_fault(struct site site, const struct ptx_instruction *elsewhere, const char *format,
                   ...) G_GNUC_PRINTF(3, 4);

/* collectives.c */

/* Completes the shuffles, votes and the like that all their members have reached. */
bool collectives_settle(struct warp *warp);
