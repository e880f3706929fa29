/* The instructions that the emulator knows, written much as the PTX ISA gives their syntax. */
#pragma once

#include "emulator/isa/instruction.h"

/* `pattern` is the opcode and then groups of modifiers, apart by blanks. A group lists its
 * alternatives apart by `|`, and ends in `?` if it may be left out.
 *
 * `operands` has a letter per output, a colon, and a letter per input:
 *   t  of the first type          s  of the second type       z  of the third type
 *   u  .u32                       a  .u64                     w  of twice the first type's width
 *   p  a predicate                l  a label                  m  an address in brackets
 *   V  one or a vector of `t`     U  the same of `u`          H  the parts of a `t`, in braces
 *   A, B, C  a lane's fragment of that matrix                 c  the carry flag, implied
 *   q  a predicate that may follow the last output after `|`  *  the operands of a call
 *
 * With .L2::cache_hint a policy follows them, which changes no result.
 */
struct ptx_form {
    const char *pattern, *operands;
    ptx_evaluate *evaluate;
    enum ptx_action action;
    int flops;
};

/* Each ends with an empty form. */
extern const struct ptx_form integer_forms[], packed_forms[], floating_forms[], half_forms[],
    machine_forms[];

#define FLOAT_TESTS " eq|ne|lt|le|gt|ge|equ|neu|ltu|leu|gtu|geu|num|nan"
#define FLOAT_ORDER FLOAT_TESTS " ftz? "

bool pattern_matches(const char *pattern, const char *mnemonic);

/* The next form after `previous`, which may be NULL, that `mnemonic` fits. NULL after the last. */
const struct ptx_form *form_find(const char *mnemonic, const struct ptx_form *previous);

/* Sets all that the form and `op->mnemonic` say about `op`. */
void form_apply(const struct ptx_form *form, struct ptx_instruction *op);

/* The type that a name such as "u32" stands for; one of 0 bits if it is no type. */
struct ptx_type type_from_name(const char *name);

/* The state space that a name such as "shared" stands for, else SPACE_GENERIC. */
enum ptx_space space_from_name(const char *name);

/* Whether hardware may give other bits than the emulator does. */
bool instruction_is_inexact(const struct ptx_instruction *op);

/* The value that an atomic or a reduction makes of `old` and its operands. */
uint64_t integer_combine(const struct ptx_instruction *op, uint64_t old, uint64_t b, uint64_t c);
uint64_t half_combine(const struct ptx_instruction *op, uint64_t old, uint64_t b);

/* Whether the comparison `mode` holds for two integers. */
bool integer_compare(enum ptx_mode mode, bool less, bool equal);

/* a b + c, rounded once. */
double double_fused(enum ptx_rounding rounding, double a, double b, double c);

/* Of a lane's fragment of `matrix`, which is 'A', 'B' or 'C': the type of an element, the elements
 * in each register, and the registers. */
struct ptx_type fragment_type(const struct ptx_instruction *op, char matrix);
int fragment_packing(const struct ptx_instruction *op, char matrix);
int fragment_registers(const struct ptx_instruction *op, char matrix);

/* `a` and `b` joined by MODE_and, MODE_or or MODE_xor; just `a` for MODE_NONE. */
uint64_t logic_combine(enum ptx_mode mode, uint64_t a, uint64_t b);

/* The outputs of setp or set, given the outcome of the comparison. */
uint64_t comparison_finish(const struct ptx_instruction *op, bool holds, uint64_t *x);

/* Nanoseconds, shifted right by the first operand, which is not counted as an input. */
ptx_evaluate evaluate_clock;
