#include <stdio.h>
#include <string.h>

#include "cli/manual.h"

int main(int argc, char **argv)
{
    const char *kind = argc == 2 ? argv[1] : "";
    if (strcmp(kind, "man") == 0) {
        manual_print_page();
    } else if (strcmp(kind, "bash") == 0) {
        manual_print_bash();
    } else if (strcmp(kind, "zsh") == 0) {
        manual_print_zsh();
    } else {
        fputs("Usage: write-manual man|bash|zsh\n", stderr);
        return STATUS_BAD_INPUT;
    }
    return fflush(stdout) == 0 && !ferror(stdout) ? STATUS_PASS : STATUS_ENVIRONMENT;
}
