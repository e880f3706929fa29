/* Cuts a function into segments, and writes their C. */
#pragma once

#include "emulator/native/native.h"
#include "emulator/ptx/simplify.h"

struct segment_plan {
    const struct ptx_function *function;
    GPtrArray *segments;
    struct segment **starting; /* at each instruction, or NULL */
    int *groups;               /* of each load and store, within its segment */
    int64_t *offsets;          /* of each load and store, within its group */
};

void segment_plan_make(const struct ptx_function *function, struct segment_plan *plan);
void segment_plan_clear(struct segment_plan *plan);

/* C for the prelude to precede; defines `segments`, a table of their code in order. */
char *segment_plan_translate(const struct segment_plan *plan);

/* Whether the instruction is arithmetic that can be translated. */
bool translation_exists(const struct ptx_instruction *op);
