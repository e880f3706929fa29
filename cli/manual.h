/* The man page and the completion scripts, printed to standard output from command_list(). The
 * build runs these; they are not part of the program. */
#pragma once

#include "cli/base/command.h"

void manual_print_page(void);
void manual_print_bash(void);
void manual_print_zsh(void);
