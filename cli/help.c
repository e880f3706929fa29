#include "cli/help.h"

#include "cli/commands.h"

#include <stdio.h>
#include <string.h>

enum { LINE_WIDTH = 92, HELP_COLUMN = 28 };

/* Prints `text` from column `indent`, where the cursor already is, folding it between words. */
static void print_folded(const char *text, int indent)
{
    g_auto(GStrv) words = g_strsplit(text, " ", -1);
    long column = indent;
    for (char **word = words; *word; word++) {
        long length = g_utf8_strlen(*word, -1);
        if (word != words && column + 1 + length > LINE_WIDTH) {
            printf("\n%*s", indent, "");
            column = indent;
        } else if (word != words) {
            column += printf(" ");
        }
        fputs(*word, stdout);
        column += length;
    }
    putchar('\n');
}

static void print_options(const struct option_spec *option)
{
    for (; option && option->name; option++) {
        int column = printf("  --%s %s", option->name, option->value ? option->value : "");
        if (column >= HELP_COLUMN - 1)
            printf("\n%*s", HELP_COLUMN, "");
        else
            printf("%*s", HELP_COLUMN - column, "");
        g_autofree char *help =
            g_strconcat(option->help, option->traits & OPTION_REPEATS ? "; repeatable" : "", NULL);
        print_folded(help, HELP_COLUMN);
    }
}

void help_print_command(const struct command *command)
{
    printf("Usage: lockstep %s %s%s[OPTION]...\n\n", command->name, command->operands,
           *command->operands ? " " : "");
    print_folded(command->description, 0);
    puts("\nOptions:");
    print_options(command->options);
    print_options(command_common_options());
    printf("\nExample:\n  %s\n", command->example);
}

void help_print_program(void)
{
    puts("Usage: lockstep COMMAND [ARGUMENT]...\n\n"
         "Verifies a multi-GPU MHD solver against a CPU reference, with or without a GPU.\n\n"
         "Commands:");
    for (const struct command *const *command = command_list(); *command; command++)
        printf("  %-8s %s\n", (*command)->name, (*command)->summary);
    puts("\nExit status: 0 pass, 1 mismatch, 2 bad input, 3 the environment failed.\n"
         "See lockstep COMMAND --help for options, and lockstep --version for the version.\n\n"
         "Example:\n  lockstep verify");
}
