/* The floating-point formats that the host lacks: f16, bf16, tf32, e4m3 and e5m2. A double holds
 * every value of each. `type` may be a pair, and then stands for one of its elements. */
#pragma once

#include "emulator/isa/instruction.h"

double narrow_value(struct ptx_type type, uint64_t bits);

/* Rounds once, as `op` says with its rounding modifier, .sat, .relu and .satfinite. */
uint64_t narrow_round(const struct ptx_instruction *op, struct ptx_type type, double value);

/* A subnormal becomes a zero of its sign, if `op` has .ftz. */
uint64_t narrow_flush(const struct ptx_instruction *op, struct ptx_type type, uint64_t bits);

double round_integral(enum ptx_rounding rounding, double value);

/* The value within [0, 1], if `op` has .sat. */
double float_saturate(const struct ptx_instruction *op, double value);

/* What min or max gives, with .NaN, .abs and .xorsign. */
double float_extreme(const struct ptx_instruction *op, double a, double b, bool least);

/* Whether the comparison `mode` holds. */
bool float_compare(enum ptx_mode mode, double a, double b);
