#include "cli/base/command.h"

const struct command *const *command_list(void)
{
    static const struct command *const COMMANDS[] = {
        &COMMAND_VERIFY, &COMMAND_RUN,  &COMMAND_JUDGE,  &COMMAND_DIFF,
        &COMMAND_BENCH,  &COMMAND_PLAN, &COMMAND_DOCTOR, NULL,
    };
    return COMMANDS;
}

const struct option_spec *command_common_options(void)
{
    static const struct option_spec OPTIONS[] = {
        {"json", "FILE", "write the result as JSON; - for standard output", false},
        {"help", NULL, "show this help", false},
        {0},
    };
    return OPTIONS;
}
