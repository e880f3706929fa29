/* The tokens of PTX. An opcode with its modifiers, like %tid.x, is one WORD. */
%option reentrant bison-bridge bison-locations prefix="ptx_" extra-type="struct syntax *"
%option noyywrap nounput noinput nodefault never-interactive yylineno 8bit

%{
#include "emulator/ptx/grammar.h"

#define YYSTYPE PTX_STYPE
#define YYLTYPE PTX_LTYPE
#define YY_USER_ACTION yylloc->first_line = yylloc->last_line = yylineno;
#define TEXT(token) yylval->text = g_string_chunk_insert_len(yyextra->strings, yytext, yyleng); \
                    return token
#define FAIL(...) syntax_fail(yyextra, syntax_error(yylineno, __VA_ARGS__)); return PTX_error
#define WHOLE (yytext[yyleng - 1] == 'U' || yylval->bits >> 63 ? UNSIGNED : INTEGER)
#define NUMBER(token, skip, base) errno = 0; \
                                  yylval->bits = g_ascii_strtoull(yytext + (skip), NULL, base); \
                                  if (errno) { FAIL("%.40s does not fit in 64 bits", yytext); } \
                                  return token
%}

%x COMMENT SECTION

NAME      [A-Za-z_$%][A-Za-z0-9_$]*
SUFFIX    \.[A-Za-z0-9_]+(::[A-Za-z0-9_]+)*
HEX       [0-9A-Fa-f]
EXPONENT  [eE][+-]?[0-9]+

%%

[ \t\r\n\f\v]+          ;
"//".*                  ;
"/*"                    BEGIN(COMMENT);
<COMMENT>"*/"           BEGIN(INITIAL);
<COMMENT>[^*]+|"*"      ;
".section"              BEGIN(SECTION); /* debugging information, which .loc makes needless */
<SECTION>"}"            BEGIN(INITIAL);
<SECTION>[^}]+          ;
<COMMENT,SECTION><<EOF>> { FAIL("the text ends inside a comment or a .section"); }

".version"|".target"|".address_size"  { TEXT(SETTING); }
".reg"|".param"|".local"|".shared"|".global"|".const"  { TEXT(SPACE); }
".visible"|".weak"|".common"  return LINKAGE;
".extern"               return EXTERN;
".entry"                return ENTRY;
".func"                 return FUNC;
".align"                return ALIGN;
".file"                 return FILE_NAME;
".loc"                  return LOC;
".pragma"               return PRAGMA;
".callprototype"        return PROTOTYPE;
".branchtargets"|".calltargets"  return TARGETS;
\.{NAME}                { TEXT(ATTRIBUTE); }
"WARP_SZ"               { yylval->bits = 32; return INTEGER; }
"*"|"/"|"%"             { TEXT(PRODUCT); }
{NAME}{SUFFIX}*         { TEXT(WORD); }

0[fF]{HEX}{8}           { NUMBER(SINGLE, 2, 16); }
0[dD]{HEX}{16}          { NUMBER(DOUBLE, 2, 16); }
0[xX]{HEX}+U?           { NUMBER(WHOLE, 2, 16); }
0[bB][01]+U?            { NUMBER(WHOLE, 2, 2); }
0[0-7]*U?               { NUMBER(WHOLE, 0, 8); }
[1-9][0-9]*U?           { NUMBER(WHOLE, 0, 10); }
[0-9]+\.[0-9]*{EXPONENT}?|[0-9]+{EXPONENT} {
                            double value = g_ascii_strtod(yytext, NULL);
                            memcpy(&yylval->bits, &value, sizeof value);
                            return DOUBLE;
                        }
\"([^"\\\n]|\\.)*\"     {
                            yytext[yyleng - 1] = '\0';
                            g_autofree char *plain = g_strcompress(yytext + 1);
                            yylval->text = g_string_chunk_insert(yyextra->strings, plain);
                            return STRING;
                        }
"<<"|">>"               { TEXT(SHIFT); }
"<="|">="               { TEXT(ORDER); }
"=="|"!="               { TEXT(EQUALITY); }
"&&"                    return BOTH;
"||"                    return EITHER;
[-+,;:(){}<>=@!|&^~?\[\]]  return yytext[0];
[!-~]                   { FAIL("unexpected character \"%s\"", yytext); }
.                       { FAIL("unexpected byte 0x%02x; is this PTX text?", yytext[0] & 0xff); }

%%
