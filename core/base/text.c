#include "core/base/text.h"

#include <glib.h>
#include <stdbool.h>
#include <string.h>

/* From the byte-order mark, or else from where the first character, which is ASCII, has zeros. */
static const char *wide_encoding(const char *text, size_t size)
{
    if (size < 4)
        return NULL;
    if (!text[0] && !text[1])
        return "UTF-32BE";
    if (!text[2] && !text[3])
        return "UTF-32LE";
    if (!text[0] || memcmp(text, "\xfe\xff", 2) == 0)
        return "UTF-16BE";
    return !text[1] || memcmp(text, "\xff\xfe", 2) == 0 ? "UTF-16LE" : NULL;
}

/* Replaces what editors and web pages put in unseen. Other bytes pass, whatever their code page. */
static char *normalise(const char *text)
{
    static const char *const REPLACEMENTS[][2] = {
        {"\r\n", "\n"}, {"\r", "\n"},   {"\x1a", ""},    {"\v", " "},     {"\f", " "},
        {"\ufeff", ""}, {"\u200b", ""}, {"\u00a0", " "}, {"\u202f", " "}, {"\u2009", " "},
    };
    GString *plain = g_string_new("");
    while (*text) {
        size_t i = 0;
        while (i < G_N_ELEMENTS(REPLACEMENTS) &&
               strncmp(text, REPLACEMENTS[i][0], strlen(REPLACEMENTS[i][0])) != 0)
            i++;
        if (i == G_N_ELEMENTS(REPLACEMENTS)) {
            g_string_append_c(plain, *text++);
        } else {
            g_string_append(plain, REPLACEMENTS[i][1]);
            text += strlen(REPLACEMENTS[i][0]);
        }
    }
    return g_string_free(plain, false);
}

char *text_decode(const char *bytes, size_t size)
{
    const char *encoding = wide_encoding(bytes, size);
    g_autofree char *narrow =
        encoding ? g_convert(bytes, (gssize)size, "UTF-8", encoding, NULL, &size, NULL)
                 : g_strndup(size ? bytes : "", size);
    return narrow && strlen(narrow) == size ? normalise(narrow) : NULL;
}
