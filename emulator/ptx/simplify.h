/* Rewrites of a decoded function that change no result and no report, but let it run faster. */
#pragma once

#include "emulator/ptx/program.h"

/* Folds fixed values into operands, marks the uniform ones, and moves the arithmetic of addresses
 * ahead of the accesses around it. */
void function_simplify(struct ptx_function *function);

/* Whether each instruction can be reached other than from the one before. Free it with g_free. */
bool *function_block_starts(const struct ptx_function *function);

/* Whether it loads a kernel parameter from a fixed place, which needs no check. */
bool instruction_loads_parameter(const struct ptx_function *function,
                                 const struct ptx_instruction *op);

/* Whether the instruction's output is just its first input's register plus `*offset`. */
bool instruction_offsets(const struct ptx_instruction *op, uint64_t *offset);
