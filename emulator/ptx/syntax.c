#include "emulator/ptx/syntax.h"

#include <string.h>

#include "emulator/ptx/grammar.h"

#define YYSTYPE PTX_STYPE
#define YYLTYPE PTX_LTYPE
#include "emulator/ptx/scanner.h"

enum { TEXT_LIMIT = 256 << 20 };

struct error *syntax_parse(const char *text, struct syntax *syntax)
{
    *syntax = (struct syntax){.nodes = g_ptr_array_new_with_free_func(g_free),
                              .strings = g_string_chunk_new(1 << 16)};
    if (strnlen(text, TEXT_LIMIT) == TEXT_LIMIT)
        return error_input("the PTX is longer than %d MiB", TEXT_LIMIT >> 20);
    if (g_str_has_prefix(text, "\xef\xbb\xbf"))
        text += 3;
    yyscan_t scanner = NULL;
    if (ptx_lex_init_extra(syntax, &scanner) != 0)
        return error_environment("no memory to read the PTX");
    ptx__scan_string(text, scanner);
    ptx_set_lineno(1, scanner);
    ptx_parse(scanner, syntax);
    ptx_lex_destroy(scanner);
    return g_steal_pointer(&syntax->error);
}

void syntax_clear(struct syntax *syntax)
{
    g_clear_pointer(&syntax->nodes, g_ptr_array_unref);
    g_clear_pointer(&syntax->strings, g_string_chunk_free);
}

int terms_count(const struct term *first)
{
    int count = 0;
    for (; first; first = first->next)
        count++;
    return count;
}

struct term *syntax_term(struct syntax *syntax, struct term term)
{
    struct term *node = g_memdup2(&term, sizeof term);
    g_ptr_array_add(syntax->nodes, node);
    return node;
}

struct statements syntax_statement(struct syntax *syntax, struct statement statement)
{
    struct statement *node = g_memdup2(&statement, sizeof statement);
    g_ptr_array_add(syntax->nodes, node);
    return (struct statements){node, node};
}

struct terms terms_append(struct terms list, struct term *term)
{
    if (list.last)
        list.last->next = term;
    return (struct terms){list.first ? list.first : term, term};
}

struct statements statements_join(struct statements list, struct statements more)
{
    if (!list.first || !more.first)
        return list.first ? list : more;
    list.last->next = more.first;
    return (struct statements){list.first, more.last};
}

void syntax_fail(struct syntax *syntax, struct error *error)
{
    syntax->error = error_first(syntax->error, error);
}
