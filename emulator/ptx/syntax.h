/* PTX text as a tree. The grammar knows the shape of statements, not which instructions exist. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

enum term_kind {
    TERM_NAME,    /* `name`, `!name` or `name+value` */
    TERM_INTEGER, /* `value` */
    TERM_SINGLE,  /* the bits of a float in `value` */
    TERM_DOUBLE,  /* the bits of a double in `value` */
    TERM_ADDRESS, /* [items] */
    TERM_VECTOR,  /* {items} */
    TERM_LIST,    /* (items) */
    TERM_PAIR,    /* two items around `|` */
};

/* An operand, an initial value, or an attribute such as `.align 8`. */
struct term {
    enum term_kind kind;
    const char *name;
    uint64_t value;
    uint64_t mask; /* of a name, as in 0xff00(name): one byte of its address */
    bool negated, generic, is_unsigned;
    struct term *items, *next;
};

enum statement_kind {
    STATEMENT_VARIABLE,
    STATEMENT_FUNCTION,
    STATEMENT_INSTRUCTION,
    STATEMENT_LABEL,    /* with `terms` if it names a table of branch targets */
    STATEMENT_OPEN,     /* { */
    STATEMENT_CLOSE,    /* } */
    STATEMENT_LOCATION, /* `terms`: file, line, column, and the same of `inlined_at` */
    STATEMENT_FILE,     /* `name` is file number `count` */
    STATEMENT_SETTING,  /* .version, .target or .address_size, and its `terms` */
};

struct statement {
    enum statement_kind kind;
    int line;
    const char *name;
    struct term *terms;      /* operands, or a variable's initial value */
    struct term *guard;      /* of an instruction */
    struct term *attributes; /* a variable's state space comes first */
    struct term *dimensions; /* 0 for [] */
    uint64_t count;          /* of registers, as in %r<count> */
    bool external, entry, defined;
    struct statement *results, *parameters, *body;
    struct statement *next;
};

/* Lists under construction. */
struct terms {
    struct term *first, *last;
};

struct statements {
    struct statement *first, *last;
};

struct syntax {
    struct statement *statements;
    GPtrArray *nodes;
    GStringChunk *strings;
    struct error *error; /* the first, while parsing */
};

/* The tree is to be cleared even if parsing fails. */
MUST_USE struct error *syntax_parse(const char *text, struct syntax *syntax);
void syntax_clear(struct syntax *syntax);

int terms_count(const struct term *first);

/* Bad input at a line of the PTX. */
#define syntax_error(line, ...) error_at(error_input(__VA_ARGS__), "PTX line %d", line)

/* For the scanner and the grammar. */
struct term *syntax_term(struct syntax *syntax, struct term term);
struct statements syntax_statement(struct syntax *syntax, struct statement statement);
struct terms terms_append(struct terms list, struct term *term);
struct statements statements_join(struct statements list, struct statements more);
void syntax_fail(struct syntax *syntax, struct error *error);
