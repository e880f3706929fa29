#include "cli/base/command.h"

const struct option_spec *command_common_options(void)
{
    static const struct option_spec OPTIONS[] = {
        {"json", "FILE", "write the result as JSON; - for standard output", OPTION_REPORT},
        {"help", NULL, "show this help", OPTION_PLAIN},
        {0},
    };
    return OPTIONS;
}

const struct option_spec *command_option(const struct command *command, int index)
{
    const struct option_spec *lists[] = {command->options, command_common_options()};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++) {
        for (const struct option_spec *option = lists[i]; option && option->name; option++) {
            if (index-- == 0)
                return option;
        }
    }
    return NULL;
}
