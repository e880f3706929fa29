#pragma once

#include "cli/base/command.h"

/* Every command, NULL-terminated. */
const struct command *const *command_list(void);
