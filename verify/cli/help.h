/* What --help prints. */
#pragma once

#include "verify/cli/command.h"

void help_print_program(void);
void help_print_command(const struct command *command);
