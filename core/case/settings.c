#include "core/case/settings.h"

#include <ini.h>
#include <string.h>

#include "core/base/text.h"

struct parser {
    char *rest; /* the text after the current line; NULL at its end */
    char *line;
    int line_number;
    GArray *settings;
    struct error *error;
};

static struct error *decode(const char *text, size_t size, char **decoded)
{
    if (!(*decoded = text_decode(text, size)))
        return error_input("not a text file; a case is an INI file, saved as UTF-8 or UTF-16");
    return NULL;
}

static bool is_comment(const char *text)
{
    return *text == '#' || *text == ';' || *text == '!' || strncmp(text, "//", 2) == 0;
}

static bool is_blank_or_comment(const char *text)
{
    text += strspn(text, " \t");
    return !*text || is_comment(text);
}

/* A mark that touches the value starts a comment only if a word follows it at a distance or the
 * value is a number: run#2.npy is a name, and 64;32;16 must not pass for 64. */
static bool starts_comment(const char *value, const char *at)
{
    if (at == value)
        return *at == '#' || *at == ';';
    if (g_ascii_isspace(at[-1]))
        return is_comment(at);
    if (*at != '#' && *at != ';')
        return false;
    const char *next = at + 1 + strspn(at + 1, " \t");
    bool after_number = value + strspn(value, "0123456789.,+-eEdDx \t") == at;
    return !*next || (!strchr("0123456789.+-", *next) && (after_number || next > at + 1));
}

/* `text` follows the opening quote. A doubled closing quote stands for itself. */
static struct error *read_quoted(const char *text, const char *quote, char **value)
{
    g_autoptr(GString) inside = g_string_new("");
    for (const char *end; (end = strstr(text, quote));) {
        g_string_append_len(inside, text, end - text);
        text = end + strlen(quote);
        if (strncmp(text, quote, strlen(quote)) == 0) {
            g_string_append(inside, quote);
            text += strlen(quote);
        } else if (is_blank_or_comment(text)) {
            *value = g_strdup(inside->str);
            return NULL;
        } else {
            return error_input("text follows the closing %s; quote the whole value", quote);
        }
    }
    return error_input("the closing %s is missing", quote);
}

static struct error *read_value(const char *text, char **value)
{
    static const char *const QUOTES[][2] = {{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}};
    text += strspn(text, " \t");
    for (size_t i = 0; i < G_N_ELEMENTS(QUOTES); i++) {
        if (g_str_has_prefix(text, QUOTES[i][0]))
            return read_quoted(text + strlen(QUOTES[i][0]), QUOTES[i][1], value);
    }
    const char *end = text;
    while (*end && !starts_comment(text, end))
        end++;
    *value = g_strchomp(g_strndup(text, (size_t)(end - text)));
    return NULL;
}

static char *name_of(const char *text, gssize length)
{
    return g_strdelimit(g_strstrip(g_ascii_strdown(text, length)), "-", '_');
}

/* Hands inih the head of each line, which its fixed buffer can hold, and without the indent that it
 * would take for a continuation. */
static char *next_line(char *buffer, int size, void *context)
{
    struct parser *parser = context;
    if (!parser->rest || parser->error)
        return NULL;
    parser->line = g_strstrip(strsep(&parser->rest, "\n"));
    parser->line_number++;
    const char *bracket = *parser->line == '[' ? strchr(parser->line, ']') : NULL;
    if (bracket && !is_blank_or_comment(bracket + 1))
        parser->error = error_input("text follows the section's name; give it a line of its own");
    g_snprintf(buffer, (gulong)size, "%.*s\n", size - 3,
               is_comment(parser->line) ? "" : parser->line);
    return buffer;
}

static int add_setting(void *context, const char *section, const char *key, const char *head)
{
    (void)head;
    struct parser *parser = context;
    struct setting setting = {name_of(section, -1), name_of(key, -1), NULL, parser->line_number};
    parser->error = read_value(strpbrk(parser->line, "=:") + 1, &setting.value);
    g_array_append_val(parser->settings, setting);
    return true;
}

static void clear_element(void *setting)
{
    setting_clear(setting);
}

struct error *settings_parse(const char *name, const char *text, size_t size, GArray **settings)
{
    g_autofree char *decoded = NULL;
    TRY(error_at(decode(text, size, &decoded), "%s", name));
    g_autoptr(GArray) found = g_array_new(false, false, sizeof(struct setting));
    g_array_set_clear_func(found, clear_element);
    struct parser parser = {.rest = decoded, .settings = found};
    int bad_line = ini_parse_stream(next_line, &parser, add_setting, &parser);
    if (bad_line != 0) {
        error_free(parser.error);
        return error_input("%s:%d: expected \"key = value\", \"[section]\" or a comment after #",
                           name, bad_line);
    }
    TRY(error_at(parser.error, "%s:%d", name, parser.line_number));
    *settings = g_steal_pointer(&found);
    return NULL;
}

struct error *setting_from_option(const char *text, struct setting *setting)
{
    const char *equals = strchr(text, '=');
    if (!equals)
        return error_input("expected section.key=value, such as grid.cells=64");
    const char *dot = memchr(text, '.', (size_t)(equals - text));
    const char *key = dot ? dot + 1 : text;
    *setting = (struct setting){name_of(text, dot ? dot - text : 0), name_of(key, equals - key),
                                g_strstrip(g_strdup(equals + 1)), 0};
    return NULL;
}

void setting_clear(struct setting *setting)
{
    g_free(setting->section);
    g_free(setting->key);
    g_free(setting->value);
    *setting = (struct setting){0};
}

char *setting_quote(const char *value)
{
    g_auto(GStrv) parts = g_strsplit(value, "\"", -1);
    g_autofree char *doubled = g_strjoinv("\"\"", parts);
    return g_strconcat("\"", doubled, "\"", NULL);
}
