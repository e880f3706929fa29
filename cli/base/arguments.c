#include "cli/base/arguments.h"

#include <string.h>

#include "core/base/suggest.h"

static const struct option_spec *option_find(const struct command *command, const char *name)
{
    const struct option_spec *option;
    for (int i = 0; (option = command_option(command, i)); i++) {
        if (strcmp(option->name, name) == 0)
            break;
    }
    return option;
}

static struct error *unknown_option(const struct command *command, const char *typed)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    const struct option_spec *option;
    for (int i = 0; (option = command_option(command, i)); i++)
        g_ptr_array_add(names, (char *)option->name);
    g_ptr_array_add(names, NULL);
    const char *near = suggest_nearest(typed + strspn(typed, "-"), (const char **)names->pdata);
    if (near)
        return error_input("unknown option %s; did you mean --%s?", typed, near);
    return error_input("unknown option %s; see lockstep %s --help", typed, command->name);
}

static struct error *add_value(struct arguments *arguments, const struct option_spec *option,
                               const char *value)
{
    GPtrArray *values = g_hash_table_lookup(arguments->values, option->name);
    bool too_many = values && option->value && !(option->traits & OPTION_REPEATS);
    if (!values) {
        values = g_ptr_array_new();
        g_ptr_array_add(values, NULL);
        g_hash_table_insert(arguments->values, (char *)option->name, values);
    }
    g_ptr_array_insert(values, (int)values->len - 1, (char *)value);
    return too_many ? error_input("--%s is given twice; keep one", option->name) : NULL;
}

/* Takes the option at `*word`, and moves on to its value if that is a word of its own. */
static struct error *parse_option(struct arguments *arguments, char ***word)
{
    const char *text = strcmp(**word, "-h") == 0 ? "--help" : **word;
    const char *equals = strchr(text, '=');
    g_autofree char *typed = g_strndup(text, strcspn(text, "="));
    const struct option_spec *option =
        g_str_has_prefix(typed, "--") ? option_find(arguments->command, typed + 2) : NULL;
    /* The value of a mistyped option may be an input, which must not be taken for an old report. */
    if (!option && equals)
        g_ptr_array_add(arguments->operands, (char *)equals + 1);
    if (!option)
        return unknown_option(arguments->command, typed);
    if (!option->value)
        return equals ? error_input("%s takes no value", typed) : add_value(arguments, option, "");

    const char *value = equals ? equals + 1 : (*word)[1];
    if (!value || !*value || (!equals && g_str_has_prefix(value, "--")))
        return error_input("%s needs a value: %s %s", typed, typed, option->value);
    *word += !equals;
    return add_value(arguments, option, value);
}

struct error *arguments_parse(const struct command *command, char **argv,
                              struct arguments *arguments)
{
    *arguments = (struct arguments){
        command,
        argv,
        g_ptr_array_new(),
        g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)g_ptr_array_unref),
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
        g_ptr_array_new_with_free_func(g_free)};
    struct error *error = NULL;
    bool options_ended = false;
    for (char **word = argv + 2; *word; word++) {
        if (options_ended || (*word)[0] != '-' || !(*word)[1])
            g_ptr_array_add(arguments->operands, *word);
        else if (strcmp(*word, "--") == 0)
            options_ended = true;
        else
            error = error_first(error, parse_option(arguments, &word));
    }
    if (error || arguments_has(arguments, "help"))
        return error;
    if ((int)arguments->operands->len < command->min_operands)
        return error_input("%s needs %s; for example: %s", command->name, command->operands,
                           command->example);
    if ((int)arguments->operands->len > command->max_operands)
        return error_input("unexpected argument \"%s\"; see lockstep %s --help",
                           arguments_operand(arguments, command->max_operands), command->name);
    return NULL;
}

void arguments_free(struct arguments *arguments)
{
    g_clear_pointer(&arguments->operands, g_ptr_array_unref);
    g_clear_pointer(&arguments->values, g_hash_table_unref);
    g_clear_pointer(&arguments->files, g_hash_table_unref);
    g_clear_pointer(&arguments->folders, g_ptr_array_unref);
}

const char *arguments_operand(const struct arguments *arguments, unsigned index)
{
    return index < arguments->operands->len ? arguments->operands->pdata[index] : NULL;
}

const char *const *arguments_all(const struct arguments *arguments, const char *name)
{
    static const char *const NONE[] = {NULL};
    GPtrArray *values = g_hash_table_lookup(arguments->values, name);
    return values ? (const char *const *)values->pdata : NONE;
}

const char *arguments_text(const struct arguments *arguments, const char *name)
{
    return arguments_all(arguments, name)[0];
}

bool arguments_has(const struct arguments *arguments, const char *name)
{
    return arguments_text(arguments, name) != NULL;
}

static bool parse_int(const char *text, int min, int max, int *value)
{
    gint64 number = 0;
    if (!g_ascii_string_to_signed(text, 10, min, max, &number, NULL))
        return false;
    *value = (int)number;
    return true;
}

struct error *arguments_int(const struct arguments *arguments, const char *name, int min, int max,
                            int *value)
{
    const char *text = arguments_text(arguments, name);
    if (text && !parse_int(text, min, max, value))
        return error_input("--%s %s: expected a whole number from %d to %d", name, text, min, max);
    return NULL;
}

struct error *arguments_real(const struct arguments *arguments, const char *name, double min,
                             double max, double *value)
{
    const char *text = arguments_text(arguments, name);
    if (!text)
        return NULL;
    char *end = NULL;
    double number = g_ascii_strtod(text, &end);
    if (*end || !(number >= min && number <= max))
        return error_input("--%s %s: expected a number from %g to %g", name, text, min, max);
    *value = number;
    return NULL;
}

struct error *arguments_choice(const struct arguments *arguments, const char *name, int *value)
{
    const char *text = arguments_text(arguments, name);
    if (!text)
        return NULL;
    const char *offered = option_find(arguments->command, name)->value;
    g_auto(GStrv) choices = g_strsplit(offered, "|", -1);
    for (int i = 0; choices[i]; i++) {
        if (g_ascii_strcasecmp(choices[i], text) == 0) {
            *value = i;
            return NULL;
        }
    }
    return error_input("--%s %s: expected one of %s", name, text, offered);
}

struct error *arguments_counts(const struct arguments *arguments, const char *name,
                               const char *fallback, int max, GArray **counts)
{
    const char *text = arguments_has(arguments, name) ? arguments_text(arguments, name) : fallback;
    g_autofree bool *chosen = g_new0(bool, (size_t)max + 1);
    g_auto(GStrv) items = g_strsplit(text, ",", -1);
    for (char **item = items; *item; item++) {
        g_auto(GStrv) ends = g_strsplit(*item, "-", 2);
        int first = 0, last = 0;
        if (!ends[0] || !parse_int(g_strstrip(ends[0]), 1, max, &first) ||
            !parse_int(g_strstrip(ends[ends[1] ? 1 : 0]), first, max, &last))
            return error_input("--%s %s: expected numbers from 1 to %d, such as 4, 1,2,4 or 1-16",
                               name, text, max);
        for (int count = first; count <= last; count++)
            chosen[count] = true;
    }
    *counts = g_array_new(false, false, sizeof(int));
    for (int count = 1; count <= max; count++) {
        if (chosen[count])
            g_array_append_val(*counts, count);
    }
    return NULL;
}
