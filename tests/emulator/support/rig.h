/* Drives the emulator that is linked into the tests. Whatever fails here fails the test. */
#pragma once

#include <criterion/criterion.h>
#include <glib.h>

#include "emulator/emulator.h"

extern const struct emulator_api lockstep_emulator_api;

#define PTX_HEADER ".version 8.0\n.target sm_80\n.address_size 64\n"

#define assert_cuda(call) rig_assert(call, CUDA_SUCCESS, "", G_STRLOC)

/* The call fails with `code`, and the reason matches the regular expression. */
#define assert_cuda_fails(call, code, expression) rig_assert(call, code, expression, G_STRLOC)

void rig_assert(CUresult result, CUresult code, const char *expression, const char *place);

/* Gives a fresh context. `code` is a value of LOCKSTEP_EMULATOR_CODE; NULL for the default. */
void rig_start(struct emulator_options options, const char *code);

/* The NULL-terminated kinds of code that this processor can run: "interpreted", then the vectors
 * from the widest down. */
const char *const *rig_codes(void);

CUmodule rig_load(const char *ptx);

/* PTX for sm_80, as from a file "/test.cu". `option` may be NULL. Free it with g_free. */
char *rig_compile(const char *source, const char *option);
char *rig_compile_for(int architecture, const char *source, const char *option);

/* The line that ends with the comment `mark`. */
int rig_line(const char *source, const char *mark);

/* Device memory that holds `data`, or is fresh if that is NULL. */
CUdeviceptr rig_buffer(const void *data, size_t bytes);

struct rig_launch {
    const char *kernel;
    unsigned threads[3], blocks[3]; /* 0 counts as 1 */
    unsigned shared;
    CUstream stream;
    uint64_t arguments[4]; /* of up to 64 bits each */
};

CUresult rig_queue(CUmodule module, struct rig_launch launch);

/* Queues the launch and waits for everything. */
CUresult rig_run(CUmodule module, struct rig_launch launch);

/* Runs each snippet of PTX in `threads` threads. A snippet reads %a, %b, %c and %d and sets %r;
 * each of these names ends in 16, 32, 64, or p for a predicate. `inputs` is indexed by snippet,
 * letter and thread, and the result, to be freed with g_free, by snippet and thread. */
uint64_t *rig_evaluate(const char *const *snippets, size_t count, const uint64_t *inputs,
                       size_t threads);

struct rig_example {
    const char *snippet;
    uint64_t expected, inputs[4];
};

/* Each example holds when interpreted and when compiled. */
void rig_check_examples(const struct rig_example *examples, size_t count);

/* Bits of a value of that width which favour the edges of integers and of floating point. */
uint64_t rig_awkward_bits(GRand *random, int bits);
