/* A PTX module, decoded and checked. It holds no address of any one load, so loads can share it. */
#pragma once

#include "emulator/isa/instruction.h"
#include "emulator/ptx/syntax.h"

/* Shared addresses leave room for the largest dynamic allocation, and gaps that catch overruns. */
enum { SHARED_GAP = 4096, SHARED_DYNAMIC = SHARED_GAP, SHARED_STATIC = 256 << 10 };

/* A function's address is this plus its index. */
#define FUNCTION_ADDRESS (UINT64_C(0x0f) << WINDOW_SHIFT)

/* A pointer among a variable's initial bytes, which hold what to add to the target's address. */
struct ptx_relocation {
    size_t offset;
    int variable;
};

/* A variable in global, constant or shared memory. */
struct ptx_variable {
    const char *name;
    char *label; /* for reports */
    enum ptx_space space;
    size_t bytes;
    uint32_t address;    /* in shared memory */
    GByteArray *initial; /* the rest is zero */
    GArray *relocations;
    bool reserved; /* by CUDA, so that it counts towards no limit */
};

/* Registers that hold a value from the start of a function. */
enum preset_kind {
    PRESET_THREAD, /* these eight have the axis as their index */
    PRESET_BLOCK_SIZE,
    PRESET_BLOCK,
    PRESET_GRID_SIZE,
    PRESET_CLUSTER,
    PRESET_CLUSTER_COUNT,
    PRESET_BLOCK_IN_CLUSTER,
    PRESET_CLUSTER_SIZE,
    PRESET_RANK,
    PRESET_RANK_COUNT,
    PRESET_EXPLICIT_CLUSTER,
    PRESET_LANE,
    PRESET_LANES, /* index: whether lower (1), own (2) and higher (4) lanes are set */
    PRESET_WARP,
    PRESET_DYNAMIC_SHARED,
    PRESET_TOTAL_SHARED,
    PRESET_STACK,    /* the local address of the function's frame */
    PRESET_VARIABLE, /* the address of the variable of that index */
};

struct ptx_preset {
    int reg;
    enum preset_kind kind;
    int index;
};

/* An argument or result: `bytes` at `value.constant` in the frame, or else `value` itself.
 * A kernel's parameters lie in the launch's parameter space instead. */
struct ptx_slot {
    struct ptx_operand value;
    uint32_t bytes;
};

/* The callee's address is the instruction's first input. */
struct ptx_call {
    GArray *results, *arguments; /* of struct ptx_slot */
};

enum ptx_builtin { BUILTIN_NONE, BUILTIN_PRINTF, BUILTIN_ASSERT };

struct ptx_function {
    const char *name;
    int index;
    bool entry, defined;
    enum ptx_builtin builtin;
    GArray *results, *parameters; /* of struct ptx_slot */
    GArray *presets;
    struct ptx_instruction *code; /* ends with a return */
    int length, register_count;
    uint32_t frame_bytes, parameter_bytes;
    uint32_t max_threads, required_block[3], required_cluster[3]; /* 0 where the PTX does not say */
    bool calls, address_taken, explicit_cluster;
    /* Why it cannot run, or NULL. A kernel takes over the reason of any function that it may call.
     */
    char *refusal;
    GPtrArray *shared; /* the static variables that it uses; a kernel's include its callees' */
    size_t shared_bytes, declared_shared_bytes; /* with and without what is reserved */
};

struct ptx_program {
    GPtrArray *functions, *variables;
    GHashTable *files; /* number to name */
    int target;        /* 80 for sm_80 */
    char *inexact;     /* see emulator_api */
    GPtrArray *locations;
    GStringChunk *strings;
};

MUST_USE struct error *ptx_program_read(const char *text, struct ptx_program **program);
void ptx_program_free(struct ptx_program *program);

/* Appends "a.h:3, inlined at b.cu:7", or "PTX line 12" if the module has no line information. */
void ptx_describe_place(const struct ptx_program *program, const struct ptx_instruction *op,
                        GString *text);
