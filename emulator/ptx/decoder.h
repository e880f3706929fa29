/* What the parts that turn syntax into a program share: names in their scopes, and operands. */
#pragma once

#include "emulator/ptx/program.h"

enum symbol_kind {
    SYMBOL_REGISTER,
    SYMBOL_VECTOR, /* `width` registers from `index` on */
    SYMBOL_REGISTER_RANGE,
    SYMBOL_MEMORY,
    SYMBOL_FUNCTION,
    SYMBOL_LABEL,
};

struct symbol {
    enum symbol_kind kind;
    struct ptx_type type;
    enum ptx_space space;
    int index;                  /* of the register, variable (or -1), function or instruction */
    uint64_t address, bytes;    /* `bytes` of a range counts its registers */
    const struct term *targets; /* of a label that names a table */
    int width;
};

struct scope {
    GHashTable *symbols;
    struct scope *outer;
    int depth;
};

struct decoder {
    struct ptx_program *program;
    struct syntax *syntax;
    struct ptx_function *function; /* NULL between functions */
    struct scope *scope;
    GPtrArray *scopes;
    uint64_t shared_end;
    int line;
    bool in_call;                        /* reading the operand that names the callee */
    const struct ptx_location *location; /* of the instruction being decoded */
};

#define decoder_error(decoder, ...) syntax_error((decoder)->line, __VA_ARGS__)

/* Enters a new scope, which lives as long as `decoder->scopes`. */
void scope_open(struct decoder *decoder);
void scope_free(void *scope);
MUST_USE struct error *scope_add(struct decoder *decoder, const char *name, struct symbol symbol);

/* NULL if the name is not declared. */
const struct symbol *scope_find(struct decoder *decoder, const char *name);

/* Gives the variable its place and adds it to the scope. */
MUST_USE struct error *variable_declare(struct decoder *decoder, const struct statement *variable,
                                        bool is_parameter);

/* The shared memory that CUDA keeps for its own headers, made when it is first asked for. */
enum { RESERVED_SHARED_BYTES = 1024 };
const struct symbol *variable_reserved(struct decoder *decoder);

/* The term itself, or for the name of a vector register its elements in braces. */
const struct term *term_expand(struct decoder *decoder, const struct term *term);

/* Fills in initial values, once every name that they may mention is declared. */
MUST_USE struct error *variable_initialise(struct decoder *decoder,
                                           const struct statement *variable);

/* The bits of a literal when it is used as `type`. */
uint64_t literal_bits(const struct term *term, struct ptx_type type);

MUST_USE struct error *operand_read(struct decoder *decoder, const struct term *term,
                                    struct ptx_type type, struct ptx_operand *operand);
MUST_USE struct error *operand_write(struct decoder *decoder, const struct term *term,
                                     struct ptx_type type, struct ptx_operand *operand);

/* May move `*space` from parameters to the local memory where a function's parameters lie. */
MUST_USE struct error *operand_address(struct decoder *decoder, const struct term *term,
                                       enum ptx_space *space, struct ptx_operand *operand);

/* Appends an argument or a result, or one for each element of a vector register. */
MUST_USE struct error *slots_append(struct decoder *decoder, const struct term *term, bool written,
                                    GArray *slots);

MUST_USE struct error *instruction_decode(struct decoder *decoder,
                                          const struct statement *statement,
                                          struct ptx_instruction *op);
