/* One decoded PTX instruction. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { WARP_SIZE = 32, MAX_OUTPUTS = 8, MAX_INPUTS = 16 };

/* Kinds of type that the host lacks. A type with twice the bits of its element is a pair. */
enum {
    KIND_HALF = 'h',
    KIND_BFLOAT = 'g',
    KIND_TF32 = 't',
    KIND_E4M3 = '4',
    KIND_E5M2 = '5',
    KIND_UNSIGNED_PAIR = 'U', /* u16x2 */
    KIND_SIGNED_PAIR = 'S',
};

struct ptx_type {
    char kind; /* 'b', 'u', 's', 'f', 'p' for a predicate, which has one bit, or one of the above */
    uint8_t bits;
};

enum ptx_space { SPACE_GENERIC, SPACE_GLOBAL, SPACE_CONST, SPACE_SHARED, SPACE_LOCAL, SPACE_PARAM };

/* Every function has these registers. The first always holds 0; the second is never read. */
enum { REGISTER_ZERO, REGISTER_SINK, REGISTER_CARRY, REGISTER_FIRST };

/* The value is the register's plus `constant`, cut to `type`. Bits of a register beyond its
 * declared width mean nothing. */
struct ptx_operand {
    uint64_t constant;
    int reg;
    struct ptx_type type;
    bool negated;
    bool uniform; /* known to be the same in all lanes */
};

enum ptx_rounding { ROUND_UNSTATED, ROUND_NEAREST, ROUND_ZERO, ROUND_DOWN, ROUND_UP };

/* How an access or a fence orders memory. `membar` is SEMANTICS_SC. An ACTION_FENCE that is
 * SEMANTICS_WEAK is a hint, or a fence between proxies, and orders nothing among threads. */
enum ptx_semantics {
    SEMANTICS_WEAK,
    SEMANTICS_VOLATILE, /* this and the next order as SEMANTICS_RELAXED does, at SCOPE_SYS */
    SEMANTICS_MMIO,
    SEMANTICS_RELAXED,
    SEMANTICS_ACQUIRE,
    SEMANTICS_RELEASE,
    SEMANTICS_ACQ_REL,
    SEMANTICS_SC,
};

/* The threads for which that order holds. Only SEMANTICS_WEAK has SCOPE_NONE. */
enum ptx_scope { SCOPE_NONE, SCOPE_CTA, SCOPE_CLUSTER, SCOPE_GPU, SCOPE_SYS };

enum ptx_flag {
    FLAG_FTZ = 1 << 0,
    FLAG_SAT = 1 << 1,
    FLAG_APPROX = 1 << 2,
    FLAG_INTEGRAL = 1 << 3, /* .rni and its kin */
    FLAG_NAN = 1 << 4,
    FLAG_TO = 1 << 5,
    FLAG_CLAMP = 1 << 6,
    FLAG_SHIFT_AMOUNT = 1 << 7,
    FLAG_STRONG = 1 << 8, /* .relaxed, .acquire or .release */
    FLAG_ALIGNED = 1 << 9,
    FLAG_ARRIVE = 1 << 10,
    FLAG_NONCOHERENT = 1 << 11, /* ld.global.nc and ldu: the launch must not write the bytes */
    FLAG_RELU = 1 << 12,
    FLAG_FINITE = 1 << 13, /* .satfinite */
    FLAG_AWAY = 1 << 14,   /* .rna */
    FLAG_ABSOLUTE = 1 << 15,
    FLAG_XOR_SIGN = 1 << 16,
    FLAG_SYNC = 1 << 17,
    FLAG_ROWS = 1 << 18,
    FLAG_TRANSPOSE = 1 << 19,
    FLAG_BULK = 1 << 20,
    FLAG_EXPECT = 1 << 21, /* .expect_tx */
    FLAG_NO_COMPLETE = 1 << 22,
};

/* The modifiers that choose among an instruction's operations, named as in PTX. */
// clang-format off
#define PTX_MODES(X) \
    X(lo) X(hi) X(wide) X(eq) X(ne) X(lt) X(le) X(gt) X(ge) X(ls) X(hs) X(equ) X(neu) X(ltu) \
    X(leu) X(gtu) X(geu) X(num) X(nan) X(and) X(or) X(xor) X(add) X(inc) X(dec) X(min) X(max) \
    X(cas) X(exch) X(up) X(down) X(bfly) X(idx) X(all) X(any) X(uni) X(ballot) X(popc) X(l) X(r) \
    X(finite) X(infinite) X(number) X(notanumber) X(normal) X(subnormal) X(a) X(b) \
    X(f4e) X(b4e) X(rc8) X(ecl) X(ecr) X(rc16) X(init) X(inval) X(arrive_drop) X(noinc) X(parity)
// clang-format on

#define PTX_MODE_CONSTANT(name) MODE_##name,
enum ptx_mode { MODE_NONE, PTX_MODES(PTX_MODE_CONSTANT) };

enum ptx_action {
    ACTION_COMPUTE, /* a function of registers alone */
    ACTION_LOAD,
    ACTION_STORE,
    ACTION_ATOMIC,
    ACTION_COPY,
    ACTION_COPY_COMMIT,
    ACTION_COPY_WAIT,
    ACTION_MBARRIER,
    ACTION_MAP,   /* between shared addresses and the blocks of a cluster */
    ACTION_FENCE, /* also hints, which need no more than that */
    ACTION_ACTIVE_MASK,
    /* From here on, the next instruction may not follow at once. */
    ACTION_BRANCH,
    ACTION_BRANCH_INDEXED,
    ACTION_CALL,
    ACTION_RETURN,
    ACTION_EXIT,
    ACTION_TRAP,
    ACTION_BARRIER,
    ACTION_CLUSTER_BARRIER,
    ACTION_MBARRIER_TEST,
    ACTION_WARP_BARRIER,
    ACTION_SHUFFLE,
    ACTION_VOTE,
    ACTION_MATCH,
    ACTION_REDUCE,
    ACTION_ELECT,
    /* From here on, all lanes of the warp take part. */
    ACTION_MATRIX_LOAD,
    ACTION_MATRIX_STORE,
    ACTION_MATRIX_MULTIPLY,
    ACTION_MATRIX_TRANSPOSE,
};

struct ptx_instruction;

/* What one thread computes from the inputs in `x`, each extended to 64 bits as its type says.
 * Returns the first output and leaves further ones from x[1] on. */
typedef uint64_t ptx_evaluate(const struct ptx_instruction *op, uint64_t *x);

/* A line of CUDA source. */
struct ptx_location {
    int file, line;
    const struct ptx_location *inlined_at;
};

struct ptx_instruction {
    enum ptx_action action;
    int target_count;
    int *targets;             /* of a branch, as instruction indices */
    struct ptx_operand guard; /* REGISTER_ZERO, negated, if there is none */
    ptx_evaluate *evaluate;
    struct ptx_type type, second_type, third_type;
    struct {
        uint8_t m, n, k;
    } shape; /* of a product of an m x k and a k x n matrix */
    enum ptx_rounding rounding;
    enum ptx_mode mode, second_mode;
    enum ptx_space space;
    enum ptx_semantics semantics;
    enum ptx_scope scope;
    unsigned flags;
    int vector; /* values moved by a load or store */
    int flops;
    int output_count, input_count;
    struct ptx_operand outputs[MAX_OUTPUTS], inputs[MAX_INPUTS]; /* an address comes first */
    struct ptx_call *call;
    const char *mnemonic;
    int line; /* of the PTX */
    const struct ptx_location *location;
};

/* Generic addresses hold these spaces in their top byte; global and constant ones are plain. */
enum { WINDOW_SHIFT = 56 };

static inline uint64_t space_window(enum ptx_space space)
{
    return space >= SPACE_SHARED ? (uint64_t)space << WINDOW_SHIFT : 0;
}

/* The shared memory of each other block of the cluster has a window among the shared addresses. */
enum { PEER_SHIFT = 24, MAX_CLUSTER_BLOCKS = 8 };

static inline uint64_t peer_window(uint32_t rank)
{
    return (uint64_t)(rank + 1) << PEER_SHIFT;
}

/* The space that a generic address points into. Just below a window still counts as that space. */
static inline enum ptx_space space_of_address(uint64_t address)
{
    uint64_t top = (address + (UINT64_C(1) << (WINDOW_SHIFT - 1))) >> WINDOW_SHIFT;
    return top >= SPACE_SHARED && top <= SPACE_PARAM ? (enum ptx_space)top : SPACE_GLOBAL;
}

/* The low bits that `type` has, extended by their sign or by zeros. */
static inline uint64_t type_extend(struct ptx_type type, uint64_t value)
{
    int spare = 64 - type.bits;
    return type.kind == 's' ? (uint64_t)((int64_t)(value << spare) >> spare)
                            : value << spare >> spare;
}

static inline bool type_is_half(struct ptx_type type)
{
    return type.kind == KIND_HALF || type.kind == KIND_BFLOAT;
}

static inline bool instruction_is_guarded(const struct ptx_instruction *op)
{
    return op->guard.reg != REGISTER_ZERO || !op->guard.negated;
}

static inline float single_from_bits(uint64_t bits)
{
    uint32_t low = (uint32_t)bits;
    float value;
    memcpy(&value, &low, sizeof value);
    return value;
}

static inline double double_from_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline uint64_t single_to_bits(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline uint64_t double_to_bits(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}
