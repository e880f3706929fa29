/* Constant expressions, folded as they are parsed. */
#pragma once

#include "emulator/ptx/syntax.h"

/* `sign` is the operator as it is written, or the type of a cast such as ".u64". `b` is NULL for a
 * unary one. Also joins a name with its offset, `!` with a predicate, and two results around `|`.
 * NULL, after syntax_fail, if the operator does not apply. */
struct term *expression_fold(struct syntax *syntax, int line, const char *sign, struct term *a,
                             struct term *b);

/* condition ? a : b */
struct term *expression_choose(struct syntax *syntax, int line, struct term *condition,
                               struct term *a, struct term *b);

/* Takes the parentheses off each term of the list that is just one term in parentheses. */
struct term *expressions_unwrap(struct term *first);
