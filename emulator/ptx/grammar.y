/* The grammar of PTX. Every node belongs to the `struct syntax`, so an error leaks nothing. */
%require "3.6"
%define api.pure full
%define api.prefix {ptx_}
%define parse.error custom
%locations
%param {void *scanner}
%parse-param {struct syntax *syntax}
%expect 0

%code requires {
#include "emulator/ptx/syntax.h"
}

%code {
#include "emulator/ptx/expressions.h"

int ptx_lex(PTX_STYPE *value, PTX_LTYPE *location, void *scanner);
char *ptx_get_text(void *scanner);

static void ptx_error(const PTX_LTYPE *location, void *scanner, struct syntax *syntax,
                      const char *message)
{
    (void)scanner;
    syntax_fail(syntax, syntax_error(location->first_line, "nested too deeply (%s)", message));
}

#define TERM(...) syntax_term(syntax, (struct term){__VA_ARGS__})
#define STATEMENT(what, where, ...) \
    syntax_statement(syntax, (struct statement){STATEMENT_##what, (where).first_line, __VA_ARGS__})
#define FOLD(result, where, sign, a, b) \
    if (!((result) = expression_fold(syntax, (where).first_line, sign, a, b))) YYABORT
#define INSTRUCTION(where, opcode, list, predicate) \
    STATEMENT(INSTRUCTION, where, .name = (opcode), .guard = (predicate), \
              .terms = g_str_has_prefix(opcode, "call") ? (list).first /* which takes lists */ \
                                                        : expressions_unwrap((list).first))
#define NO_TERMS ((struct terms){0})
#define NO_STATEMENTS ((struct statements){0})
}

%union {
    const char *text;
    uint64_t bits;
    bool flag;
    struct term *term;
    struct terms terms;
    struct statements statements;
}

%token <text> WORD "name" ATTRIBUTE "attribute" SPACE "state space" SETTING "directive"
%token <text> STRING "string" PRODUCT "*" SHIFT "<<" ORDER "<=" EQUALITY "=="
%token <bits> INTEGER "integer" UNSIGNED "unsigned integer" SINGLE "float" DOUBLE "double"
%token LINKAGE ".visible" EXTERN ".extern" ENTRY ".entry" FUNC ".func" ALIGN ".align"
%token FILE_NAME ".file" LOC ".loc" PRAGMA ".pragma" PROTOTYPE ".callprototype"
%token TARGETS ".branchtargets" BOTH "&&" EITHER "||"

%right '?' ':'
%left EITHER
%left BOTH
%left '|'
%left '^'
%left '&'
%left EQUALITY
%left '<' '>' ORDER
%left SHIFT
%left '+' '-'
%left PRODUCT
%precedence UNARY

%type <flag> linkage
%type <term> operand primary attribute guard initial_value
%type <terms> operands operand_list attributes dimensions tuning position
%type <statements> items item function signature parameters parameter_list parameter
%type <statements> body statement variables declarators declarator

%%

module: items { syntax->statements = $1.first; };

items
    : %empty { $$ = NO_STATEMENTS; }
    | items item { $$ = statements_join($1, $2); };

item
    : SETTING operand_list { $$ = STATEMENT(SETTING, @1, .name = $1, .terms = $2.first); }
    | FILE_NAME INTEGER STRING file_details { $$ = STATEMENT(FILE, @1, .name = $3, .count = $2); }
    | pragma { $$ = NO_STATEMENTS; }
    | linkage function { $$ = $2; }
    | linkage variables {
        $$ = $2;
        for (struct statement *variable = $$.first; variable; variable = variable->next)
            variable->external = $1;
    };

file_details: %empty | ',' INTEGER ',' INTEGER;
pragma: PRAGMA strings ';';
strings: STRING | strings ',' STRING;
linkage: %empty { $$ = false; } | LINKAGE { $$ = false; } | EXTERN { $$ = true; };

function
    : signature tuning ';' { $$ = $1; }
    | signature tuning '{' body '}' {
        $$ = $1;
        $$.first->attributes = $2.first;
        $$.first->body = $4.first;
        $$.first->defined = true;
    };

signature
    : ENTRY WORD parameters {
        $$ = STATEMENT(FUNCTION, @2, .name = $2, .parameters = $3.first, .entry = true);
    }
    | FUNC parameters WORD parameters {
        $$ = STATEMENT(FUNCTION, @3, .name = $3, .results = $2.first, .parameters = $4.first);
    };

tuning
    : %empty { $$ = NO_TERMS; }
    | tuning pragma { $$ = $1; }
    | tuning ATTRIBUTE { $$ = terms_append($1, TERM(.name = $2)); }
    | tuning ATTRIBUTE position { $$ = terms_append($1, TERM(.name = $2, .items = $3.first)); };

parameters
    : %empty { $$ = NO_STATEMENTS; }
    | '(' ')' { $$ = NO_STATEMENTS; }
    | '(' parameter_list ')' { $$ = $2; };

parameter_list: parameter | parameter_list ',' parameter { $$ = statements_join($1, $3); };
parameter: attributes declarator { $$ = $2; $$.first->attributes = $1.first; };

variables: attributes declarators ';' {
    $$ = $2;
    for (struct statement *variable = $$.first; variable; variable = variable->next)
        variable->attributes = $1.first;
};

attributes
    : SPACE { $$ = terms_append(NO_TERMS, TERM(.name = $1)); }
    | attributes attribute { $$ = terms_append($1, $2); };

attribute
    : ATTRIBUTE { $$ = TERM(.name = $1); }
    | SPACE { $$ = TERM(.name = $1); }
    | ATTRIBUTE '(' ATTRIBUTE ')' { $$ = TERM(.name = $3); }
    | ALIGN INTEGER { $$ = TERM(.name = ".align", .value = $2); };

declarators: declarator | declarators ',' declarator { $$ = statements_join($1, $3); };

declarator
    : WORD '<' INTEGER '>' { $$ = STATEMENT(VARIABLE, @1, .name = $1, .count = $3); }
    | WORD dimensions initial_value {
        $$ = STATEMENT(VARIABLE, @1, .name = $1, .dimensions = $2.first, .terms = $3);
    };

dimensions
    : %empty { $$ = NO_TERMS; }
    | dimensions '[' ']' { $$ = terms_append($1, TERM(TERM_INTEGER, .value = 0)); }
    | dimensions '[' INTEGER ']' { $$ = terms_append($1, TERM(TERM_INTEGER, .value = $3)); };

initial_value: %empty { $$ = NULL; } | '=' operand { $$ = expressions_unwrap($2); };

body
    : %empty { $$ = NO_STATEMENTS; }
    | body statement { $$ = statements_join($1, $2); };

statement
    : variables
    | pragma { $$ = NO_STATEMENTS; }
    | '{' body '}' {
        $$ = statements_join(STATEMENT(OPEN, @1, .name = NULL), $2);
        $$ = statements_join($$, STATEMENT(CLOSE, @3, .name = NULL));
    }
    | WORD ':' { $$ = STATEMENT(LABEL, @1, .name = $1); }
    | WORD ':' TARGETS operand_list ';' { $$ = STATEMENT(LABEL, @1, .name = $1, .terms = $4.first); }
    | WORD ':' PROTOTYPE parameters WORD parameters prototype_end { $$ = NO_STATEMENTS; }
    | WORD operands ';' { $$ = INSTRUCTION(@1, $1, $2, NULL); }
    | guard WORD operands ';' { $$ = INSTRUCTION(@2, $2, $3, $1); }
    | LOC position { $$ = STATEMENT(LOCATION, @1, .terms = $2.first); }
    | LOC position ',' WORD operand ',' WORD position {
        $$ = STATEMENT(LOCATION, @1, .terms = terms_append($2, $8.first).first);
    };

prototype_end: ';' | ATTRIBUTE ';';

guard
    : '@' WORD { $$ = TERM(TERM_NAME, .name = $2); }
    | '@' '!' WORD { $$ = TERM(TERM_NAME, .name = $3, .negated = true); };

/* The numbers of a .loc stand apart by blanks, those of a .maxntid by commas. */
position
    : INTEGER { $$ = terms_append(NO_TERMS, TERM(TERM_INTEGER, .value = $1)); }
    | position INTEGER { $$ = terms_append($1, TERM(TERM_INTEGER, .value = $2)); }
    | position ',' INTEGER { $$ = terms_append($1, TERM(TERM_INTEGER, .value = $3)); };

operands: %empty { $$ = NO_TERMS; } | operand_list;

operand_list
    : operand { $$ = terms_append(NO_TERMS, $1); }
    | operand_list ',' operand { $$ = terms_append($1, $3); };

operand
    : primary
    | '+' operand %prec UNARY { FOLD($$, @1, "+", $2, NULL); }
    | '-' operand %prec UNARY { FOLD($$, @1, "-", $2, NULL); }
    | '!' operand %prec UNARY { FOLD($$, @1, "!", $2, NULL); }
    | '~' operand %prec UNARY { FOLD($$, @1, "~", $2, NULL); }
    | '(' ATTRIBUTE ')' operand %prec UNARY { FOLD($$, @1, $2, $4, NULL); }
    | operand '+' operand { FOLD($$, @2, "+", $1, $3); }
    | operand '-' operand { FOLD($$, @2, "-", $1, $3); }
    | operand PRODUCT operand { FOLD($$, @2, $2, $1, $3); }
    | operand SHIFT operand { FOLD($$, @2, $2, $1, $3); }
    | operand '<' operand { FOLD($$, @2, "<", $1, $3); }
    | operand '>' operand { FOLD($$, @2, ">", $1, $3); }
    | operand ORDER operand { FOLD($$, @2, $2, $1, $3); }
    | operand EQUALITY operand { FOLD($$, @2, $2, $1, $3); }
    | operand '&' operand { FOLD($$, @2, "&", $1, $3); }
    | operand '^' operand { FOLD($$, @2, "^", $1, $3); }
    | operand '|' operand { FOLD($$, @2, "|", $1, $3); }
    | operand BOTH operand { FOLD($$, @2, "&&", $1, $3); }
    | operand EITHER operand { FOLD($$, @2, "||", $1, $3); }
    | operand '?' operand ':' operand {
        if (!($$ = expression_choose(syntax, @2.first_line, $1, $3, $5)))
            YYABORT;
    };

primary
    : WORD { $$ = TERM(TERM_NAME, .name = $1); }
    | INTEGER { $$ = TERM(TERM_INTEGER, .value = $1); }
    | UNSIGNED { $$ = TERM(TERM_INTEGER, .value = $1, .is_unsigned = true); }
    | SINGLE { $$ = TERM(TERM_SINGLE, .value = $1); }
    | DOUBLE { $$ = TERM(TERM_DOUBLE, .value = $1); }
    | '[' operand_list ']' { $$ = TERM(TERM_ADDRESS, .items = expressions_unwrap($2.first)); }
    | '{' operands '}' { $$ = TERM(TERM_VECTOR, .items = expressions_unwrap($2.first)); }
    | '(' operands ')' { $$ = TERM(TERM_LIST, .items = expressions_unwrap($2.first)); }
    | INTEGER '(' operand ')' { $$ = $3; $$->mask = $1; }
    | UNSIGNED '(' operand ')' { $$ = $3; $$->mask = $1; }
    | WORD '(' WORD ')' {
        if (!g_str_equal($1, "generic")) {
            syntax_fail(syntax, syntax_error(@1.first_line, "unknown operator \"%s\"", $1));
            YYABORT;
        }
        $$ = TERM(TERM_NAME, .name = $3, .generic = true);
    };

%%

static int yyreport_syntax_error(const yypcontext_t *context, void *scanner, struct syntax *syntax)
{
    enum { MOST = 3 };
    g_autoptr(GString) message = g_string_new(NULL);
    if (yypcontext_token(context) == YYSYMBOL_YYEOF)
        g_string_append(message, "the text ends too early");
    else
        g_string_append_printf(message, "unexpected \"%.60s\"", ptx_get_text(scanner));
    yysymbol_kind_t expected[MOST];
    int count = yypcontext_expected_tokens(context, expected, MOST);
    for (int i = 0; i < count; i++)
        g_string_append_printf(message, "%s%s", i ? " or " : "; expected ",
                               yysymbol_name(expected[i]));
    syntax_fail(syntax, syntax_error(yypcontext_location(context)->first_line, "%s", message->str));
    return 0;
}
