#include "cli/commands.h"

const struct command *const *command_list(void)
{
    static const struct command *const COMMANDS[] = {
        &COMMAND_VERIFY, &COMMAND_RUN,  &COMMAND_JUDGE,  &COMMAND_DIFF,
        &COMMAND_BENCH,  &COMMAND_PLAN, &COMMAND_DOCTOR, NULL,
    };
    return COMMANDS;
}
