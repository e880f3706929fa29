#include "verify/cli/command.h"

#pragma weak COMMAND_VERIFY
#pragma weak COMMAND_RUN
#pragma weak COMMAND_JUDGE
#pragma weak COMMAND_DIFF
#pragma weak COMMAND_BENCH
#pragma weak COMMAND_PLAN
#pragma weak COMMAND_DOCTOR

const struct command *const *command_list(void)
{
    static const struct command *const KNOWN[] = {&COMMAND_VERIFY, &COMMAND_RUN,   &COMMAND_JUDGE,
                                                  &COMMAND_DIFF,   &COMMAND_BENCH, &COMMAND_PLAN,
                                                  &COMMAND_DOCTOR};
    static const struct command *linked[G_N_ELEMENTS(KNOWN) + 1];
    for (size_t i = 0, count = 0; i < G_N_ELEMENTS(KNOWN); i++) {
        if (KNOWN[i])
            linked[count++] = KNOWN[i];
    }
    return linked;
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
