#include <stdio.h>

#include "cli/commands.h"
#include "cli/manual.h"
#include "core/base/version.h"

static const char INTRODUCTION[] =
    ".TH LOCKSTEP 1 \"\" \"lockstep " LOCKSTEP_VERSION "\" \"User Commands\"\n"
    ".nh\n.ad l\n"
    ".SH NAME\n"
    "lockstep \\- verify a multi-GPU MHD solver against a CPU reference\n"
    ".SH SYNOPSIS\n"
    ".B lockstep\n.I COMMAND\n.RI [ ARGUMENT ]...\n"
    ".SH DESCRIPTION\n"
    "Lockstep runs a multi-GPU solver beside a CPU reference built from the same physics source,\n"
    "and reports how far apart they are. Without a GPU, the same kernels run in an emulator.\n"
    "Results go to standard output and progress to standard error.\n";

static const char CONCLUSION[] =
    ".SH EXIT STATUS\n"
    ".TP\n0\nPass.\n.TP\n1\nMismatch.\n.TP\n2\nBad input.\n.TP\n3\nThe environment failed.\n"
    ".SH ENVIRONMENT\n"
    ".TP\n.B LOCKSTEP_CACHE\n"
    "The folder of compiled kernels; by default lockstep in the user's cache folder.\n"
    ".TP\n.B OMP_NUM_THREADS\n"
    "The threads of the CPU solver.\n"
    ".SH FILES\n"
    "Below the prefix of the installation:\n"
    ".TP\n.I share/lockstep\nCases, example kernels and the headers that kernels include.\n"
    ".TP\n.I share/doc/lockstep\nThe manual.\n"
    ".SH SEE ALSO\n"
    ".BR mpirun (1)\n";

/* Prints `text` so that troff shows it as it is, wherever in a line it stands. */
static void print_text(const char *text)
{
    fputs("\\&", stdout);
    for (; *text; text = g_utf8_next_char(text)) {
        gunichar letter = g_utf8_get_char(text);
        if (letter == '-')
            fputs("\\-", stdout);
        else if (letter == '\\')
            fputs("\\e", stdout);
        else if (letter == '\'')
            fputs("\\(aq", stdout);
        else if (letter == '\n')
            fputs("\n\\&", stdout);
        else if (letter > '~')
            printf("\\[u%04X]", letter);
        else
            putchar((int)letter);
    }
}

static void print_options(const struct option_spec *option)
{
    for (; option && option->name; option++) {
        fputs(".TP\n\\fB\\-\\-", stdout);
        print_text(option->name);
        fputs("\\fR \\fI", stdout);
        print_text(option->value ? option->value : "");
        puts("\\fR");
        print_text(option->help);
        putchar('\n');
    }
}

static void print_command(const struct command *command)
{
    printf(".SS lockstep %s ", command->name);
    print_text(command->operands);
    putchar('\n');
    print_text(command->description);
    putchar('\n');
    print_options(command->options);
    puts(".PP\nExample:\n.IP\n.EX");
    print_text(command->example);
    puts("\n.EE");
}

void manual_print_page(void)
{
    fputs(INTRODUCTION, stdout);
    puts(".SH OPTIONS OF EVERY COMMAND");
    print_options(command_common_options());
    puts(".SH COMMANDS");
    for (const struct command *const *command = command_list(); *command; command++)
        print_command(*command);
    fputs(CONCLUSION, stdout);
}
