#include "cli/base/includes.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "core/base/text.h"

enum { MOST_HEADER_BYTES = 64 << 20 };

struct search {
    GRegex *directive;
    GPtrArray *folders; /* the include path */
    GPtrArray *found;   /* real paths, each once */
};

static void add_file(struct search *search, const char *path)
{
    char real[PATH_MAX];
    if (realpath(path, real) && g_file_test(real, G_FILE_TEST_IS_REGULAR) &&
        !g_ptr_array_find_with_equal_func(search->found, real, g_str_equal, NULL))
        g_ptr_array_add(search->found, g_strdup(real));
}

static void add_name(struct search *search, const char *name, const char *beside)
{
    for (unsigned i = 0; i <= search->folders->len; i++) {
        const char *folder = i < search->folders->len ? search->folders->pdata[i] : beside;
        g_autofree char *path =
            g_build_filename(g_path_is_absolute(name) ? "/" : folder, name, NULL);
        add_file(search, path);
    }
}

static void scan_file(struct search *search, const char *path)
{
    struct stat about;
    g_autofree char *bytes = NULL, *folder = g_path_get_dirname(path);
    size_t size = 0;
    if (stat(path, &about) != 0 || about.st_size > MOST_HEADER_BYTES ||
        !g_file_get_contents(path, &bytes, &size, NULL))
        return;
    g_autofree char *text = text_decode(bytes, size);
    g_autoptr(GMatchInfo) match = NULL;
    for (g_regex_match(search->directive, text ? text : "", 0, &match); g_match_info_matches(match);
         g_match_info_next(match, NULL)) {
        g_autofree char *name = g_match_info_fetch(match, 1);
        add_name(search, name, folder);
    }
}

/* The value at `word` of an option with these names, whether joined to it or not; else NULL. */
static const char *value_of(char **word, const char *short_name, const char *long_name)
{
    const char *name = g_str_has_prefix(*word, short_name) ? short_name : long_name;
    if (!g_str_has_prefix(*word, name))
        return NULL;
    const char *rest = *word + strlen(name);
    return !*rest ? word[1] : rest + (*rest == '=');
}

static void add_macro(GPtrArray *names, const char *definition)
{
    const char *name = strpbrk(definition, "\"<");
    if (name)
        g_ptr_array_add(names, g_strndup(name + 1, strcspn(name + 1, "\">")));
}

static void read_options(const char *line, GPtrArray *folders, GPtrArray *names)
{
    g_auto(GStrv) words = NULL;
    g_shell_parse_argv(line, NULL, &words, NULL);
    for (char **word = words; word && *word; word++) {
        const char *value;
        if ((value = value_of(word, "-I", "--include-path")))
            g_ptr_array_add(folders, g_strdup(value));
        else if ((value = value_of(word, "-include", "--pre-include")))
            g_ptr_array_add(names, g_strdup(value));
        else if ((value = value_of(word, "-D", "--define-macro")))
            add_macro(names, value);
    }
}

char **includes_find(const struct arguments *arguments)
{
    g_autoptr(GRegex) directive = g_regex_new(
        "#\\h*(?:include\\w*|define\\h+\\w+)\\h*[\"<]([^\">\\n]+)", G_REGEX_RAW, 0, NULL);
    g_autoptr(GPtrArray) folders = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    struct search search = {directive, folders, g_ptr_array_new()};
    for (const char *const *kernel = arguments_all(arguments, "kernel"); *kernel; kernel++) {
        g_ptr_array_add(folders, g_path_get_dirname(*kernel));
        add_file(&search, *kernel);
    }
    for (const char *const *line = arguments_all(arguments, "kernel-options"); *line; line++)
        read_options(*line, folders, names);
    for (const char *const *macro = arguments_all(arguments, "define"); *macro; macro++)
        add_macro(names, *macro);
    for (unsigned i = 0; i < names->len; i++)
        add_name(&search, names->pdata[i], ".");
    for (unsigned i = 0; i < search.found->len; i++)
        scan_file(&search, search.found->pdata[i]);
    g_ptr_array_add(search.found, NULL);
    return (char **)g_ptr_array_free(search.found, false);
}
