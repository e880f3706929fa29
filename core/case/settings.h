/* The settings of an INI file as editors save it and people type it. Knows no keys. */
#pragma once

#include "core/base/error.h"

struct setting {
    char *section, *key; /* in lower case */
    char *value;         /* without quotes or comment */
    int line;
};

/* A new GArray of struct setting, in the order of the text, which may be UTF-8, UTF-16 or UTF-32.
 * `name` appears in messages. */
MUST_USE struct error *settings_parse(const char *name, const char *text, size_t size,
                                      GArray **settings);

/* Splits "section.key=value". The value is taken as it is, since a shell has unquoted it. */
MUST_USE struct error *setting_from_option(const char *text, struct setting *setting);

void setting_clear(struct setting *setting);

/* `value` in the quotes that make settings_parse return it unchanged. Free it with g_free. */
char *setting_quote(const char *value);
