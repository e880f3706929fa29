#include <stdio.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/manual.h"

/* The command's own options and then the common ones, as const struct option_spec *. */
static GPtrArray *all_options(const struct command *command)
{
    GPtrArray *options = g_ptr_array_new();
    const struct option_spec *lists[] = {command->options, command_common_options()};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++) {
        for (const struct option_spec *option = lists[i]; option && option->name; option++)
            g_ptr_array_add(options, (void *)option);
    }
    return options;
}

static bool takes_path(const struct option_spec *option)
{
    return g_regex_match_simple("FILE|FOLDER|PATH|CASE", option->value, 0, 0);
}

/* The literal words among the "a|b|c" of the option's value, between spaces; capitals stand for
 * something else. */
static char *choices(const struct option_spec *option)
{
    g_auto(GStrv) words = g_strsplit(option->value, "|", -1);
    GString *literal = g_string_new("");
    for (char **word = words; *word; word++) {
        if (g_regex_match_simple("^[a-z0-9-]+$", *word, 0, 0))
            g_string_append_printf(literal, "%s%s", literal->len ? " " : "", *word);
    }
    return g_string_free(literal, false);
}

static void print_bash_command(const struct command *command)
{
    g_autoptr(GPtrArray) options = all_options(command);
    g_autoptr(GString) names = g_string_new("");
    printf("    %s)\n        case $previous in\n", command->name);
    for (unsigned i = 0; i < options->len; i++) {
        const struct option_spec *option = options->pdata[i];
        g_string_append_printf(names, "%s--%s", i ? " " : "", option->name);
        if (!option->value)
            continue;
        g_autofree char *words = choices(option);
        if (takes_path(option))
            printf("        --%s) compopt -o default ;;\n", option->name);
        else
            printf("        --%s) words='%s' ;;\n", option->name, words);
    }
    if (command->max_operands > 0)
        printf("        *) [[ $current == -* ]] && words='%s' || compopt -o default ;;\n",
               names->str);
    else
        printf("        *) words='%s' ;;\n", names->str);
    puts("        esac ;;");
}

void manual_print_bash(void)
{
    puts("_lockstep() {\n"
         "    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} words=\n"
         "    # Bash splits --name=value into three words.\n"
         "    [[ $current == = ]] && current=\n"
         "    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD-2]}\n"
         "    case ${COMP_WORDS[1]} in");
    for (const struct command *const *command = command_list(); *command; command++)
        print_bash_command(*command);
    fputs("    esac\n    ((COMP_CWORD == 1)) && words='", stdout);
    for (const struct command *const *command = command_list(); *command; command++)
        printf("%s ", (*command)->name);
    puts("--help --version'\n"
         "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\")\n"
         "}\n"
         "complete -F _lockstep lockstep");
}

/* Prints `text` as part of a specification between single quotes. */
static void print_zsh_text(const char *text)
{
    for (; *text; text++) {
        if (*text == '\'')
            fputs("'\\''", stdout);
        else
            printf("%s%c", strchr("[]:\\", *text) ? "\\" : "", *text);
    }
}

static void print_zsh_option(const struct option_spec *option)
{
    printf(" \\\n        '%s--%s%s[", (option->traits & OPTION_REPEATS) ? "*" : "", option->name,
           option->value ? "=" : "");
    print_zsh_text(option->help);
    putchar(']');
    if (option->value) {
        g_autofree char *words = choices(option);
        putchar(':');
        print_zsh_text(option->value);
        if (takes_path(option))
            fputs(":_files", stdout);
        else if (*words)
            printf(":(%s)", words);
        else
            fputs(": ", stdout);
    }
    putchar('\'');
}

void manual_print_zsh(void)
{
    puts("#compdef lockstep\n\nlocal -a lockstep_commands=(");
    for (const struct command *const *command = command_list(); *command; command++) {
        printf("    '%s:", (*command)->name);
        print_zsh_text((*command)->summary);
        puts("'");
    }
    puts(")\nif ((CURRENT == 2)); then\n    _describe command lockstep_commands\n    return\nfi\n"
         "shift words\n((CURRENT--))\ncase $words[1] in");
    for (const struct command *const *command = command_list(); *command; command++) {
        g_autoptr(GPtrArray) options = all_options(*command);
        printf("%s)\n    _arguments", (*command)->name);
        for (unsigned i = 0; i < options->len; i++)
            print_zsh_option(options->pdata[i]);
        puts((*command)->max_operands > 0 ? " \\\n        '*:file:_files' ;;" : " ;;");
    }
    puts("esac");
}
