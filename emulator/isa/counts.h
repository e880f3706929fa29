/* Arithmetic on the counts of executed operations. */
#pragma once

#include "emulator/emulator.h"
#include "emulator/isa/instruction.h"

static inline void counts_add(struct emulator_counts *total, const struct emulator_counts *more,
                              uint64_t times)
{
    total->double_instructions += times * more->double_instructions;
    total->single_instructions += times * more->single_instructions;
    total->flops += times * more->flops;
    total->global_loads += times * more->global_loads;
    total->global_stores += times * more->global_stores;
    total->shared_loads += times * more->shared_loads;
    total->shared_stores += times * more->shared_stores;
}

static inline void counts_add_arithmetic(struct emulator_counts *total,
                                         const struct ptx_instruction *op, uint64_t times)
{
    if (op->flops)
        *(op->type.bits == 64 ? &total->double_instructions : &total->single_instructions) += times;
    total->flops += times * (uint64_t)op->flops;
}
