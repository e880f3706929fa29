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
