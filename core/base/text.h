/* Text from outside: read as people's editors save it, and shown so that it stays text. */
#pragma once

#include <stddef.h>

/* The text of a file in UTF-8, UTF-16 or UTF-32, as UTF-8 with plain newlines and blanks. NULL if
 * it is not text. Free it with g_free. */
char *text_decode(const char *bytes, size_t size);

/* Any bytes, made safe to show within one line of a log. Line ends and tabs are spelled as in C,
 * and so is the first character of a CI service's log command. Other control characters, invisible
 * ones such as bidi overrides, and bytes that are not UTF-8 become U+FFFD. The rest is unchanged,
 * so a second pass changes nothing.
 *
 * A name may still read "PASS": start the line with a word or an indent of your own. Free the
 * result with g_free. */
char *text_line(const char *bytes);

/* As text_line, for a text of several lines, such as a compiler's log. Tabs stay, and each newline
 * is replaced by `line_break`, which may add a margin. */
char *text_lines(const char *bytes, const char *line_break);
