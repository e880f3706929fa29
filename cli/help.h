/* What --help prints. */
#pragma once

#include "cli/base/command.h"

void help_print_program(void);
void help_print_command(const struct command *command);
