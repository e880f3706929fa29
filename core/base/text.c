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
        /* All that is replaced begins with a control character or lies outside ASCII. */
        const char *start = text;
        while (g_ascii_isprint(*text))
            text++;
        g_string_append_len(plain, start, text - start);
        if (!*text)
            break;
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

/* The joiners are let through, since Persian, Indic scripts and emoji are spelled with them. */
static bool is_unseen(gunichar c)
{
    GUnicodeType type = g_unichar_type(c);
    return type == G_UNICODE_CONTROL || type == G_UNICODE_LINE_SEPARATOR ||
           type == G_UNICODE_PARAGRAPH_SEPARATOR || (c & 0xfffe) == 0xfffe ||
           (type == G_UNICODE_FORMAT && c != 0x200c && c != 0x200d);
}

/* GitHub obeys "::command" after any blanks. It, Azure and TeamCity obey "##[", "##vso[" and
 * "##teamcity[" anywhere in a line. */
static bool starts_log_command(const char *at, bool line_is_blank)
{
    if (at[0] == '#' && at[1] == '#')
        return at[2 + strspn(at + 2, G_CSET_a_2_z G_CSET_A_2_Z)] == '[';
    return line_is_blank && at[0] == ':' && at[1] == ':';
}

static const char *stand_in(gunichar c)
{
    return c == '\n' ? "\\n" : c == '\r' ? "\\r" : c == '\t' ? "\\t" : "\ufffd";
}

char *text_lines(const char *bytes, const char *line_break)
{
    GString *out = g_string_new("");
    bool line_is_blank = true;
    for (const char *at = bytes; *at;) {
        gunichar c = g_utf8_get_char_validated(at, -1);
        bool valid = g_unichar_validate(c), lays_out = line_break && (c == '\n' || c == '\t');
        if (lays_out)
            g_string_append(out, c == '\n' ? line_break : "\t");
        else if (!valid || is_unseen(c))
            g_string_append(out, stand_in(c));
        else if (starts_log_command(at, line_is_blank))
            g_string_append_printf(out, "\\x%02x", c);
        else
            g_string_append_unichar(out, c);
        line_is_blank = (lays_out && c == '\n') || (line_is_blank && valid && g_unichar_isspace(c));
        at = valid ? g_utf8_next_char(at) : at + 1;
    }
    return g_string_free(out, false);
}

char *text_line(const char *bytes)
{
    return text_lines(bytes, NULL);
}
