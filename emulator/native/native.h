/* Machine code for the hot parts of a program.
 *
 * A segment is a stretch of simple instructions without a branch. It is translated to a C function
 * that runs one SIMD vector of lanes, and compiled by the host's compiler. The interpreter runs
 * everything else, and also the segments of a function until compiling it is worth the time. */
#pragma once

#include <stdatomic.h>

#include "emulator/isa/counts.h"
#include "emulator/ptx/program.h"

enum { MAX_GROUPS = 32 };

struct group_member {
    int64_t offset;
    const struct ptx_instruction *op;
};

/* A segment's loads, or its stores, at constant offsets from one register that it does not set. */
struct access_group {
    int base;
    enum ptx_space space;
    uint32_t size; /* of each value; the offsets differ by multiples of it */
    bool stores;
    bool narrow;  /* the register has 32 bits */
    bool uniform; /* all lanes have the same address */
    int count;
    struct group_member *members; /* by offset */
};

/* Runs `count` lanes. `registers` points at the first one's REGISTER_ZERO, and its addresses are
 * `skipped` values past those in `bases`, which has one for each group. */
typedef void segment_code(uint64_t *registers, const char *parameters, char *const *bases,
                          uint64_t skipped, uint32_t count);

/* No load follows a store within a segment, so all its accesses can be checked beforehand. */
struct segment {
    int start, end;
    int group_count;
    struct access_group *groups;
    struct emulator_counts counts; /* of one lane's arithmetic */
    segment_code *code;
    uint32_t width; /* the most lanes that `code` runs */
};

enum native_vectors { VECTORS_PORTABLE, VECTORS_AVX2, VECTORS_AVX512, VECTORS_KINDS };
enum native_policy { COMPILE_WHEN_HOT, COMPILE_ALWAYS, COMPILE_NEVER };

struct native_settings {
    enum native_vectors vectors;
    enum native_policy policy;
};

struct native_program;

struct native_function {
    struct segment *const *segments; /* the one that starts at each instruction, or NULL */
    atomic_bool compiled;            /* whether they have code */
};

/* The widest vectors of this processor and COMPILE_WHEN_HOT, unless $LOCKSTEP_EMULATOR_CODE names
 * "portable", "avx2" or "avx512" to compile everything for, or "interpreted". */
MUST_USE struct error *native_settings_read(struct native_settings *settings);

struct native_program *native_program_new(const struct ptx_program *program,
                                          struct native_settings settings);
void native_program_free(struct native_program *native);

/* From here on, several threads may call at once. */
struct native_function *native_function(struct native_program *native,
                                        const struct ptx_function *function);

/* Counts `work` (instructions times lanes) that is about to be interpreted, and gets the function's
 * code once that is worth it. */
MUST_USE struct error *native_charge(struct native_function *function, uint64_t work);
