/* Text files as people's editors save them. */
#pragma once

#include <stddef.h>

/* The text of a file in UTF-8, UTF-16 or UTF-32, as UTF-8 with plain newlines and blanks. NULL if
 * it is not text. Free it with g_free. */
char *text_decode(const char *bytes, size_t size);
