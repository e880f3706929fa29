#include "core/case/initial_kind.h"

#include <string.h>

const char *const *initial_kinds(void)
{
    static const char *const NAMES[INITIAL_KINDS + 1] = {
        [INITIAL_RANDOM] = "random",
        [INITIAL_FILE] = "file",
        [INITIAL_UNIFORM] = "uniform",
        [INITIAL_ORSZAG_TANG] = "orszag-tang",
        [INITIAL_TAYLOR_GREEN] = "taylor-green",
        [INITIAL_WAVES] = "waves",
        [INITIAL_SOUND] = "sound",
        [INITIAL_HEAT] = "heat",
        [INITIAL_ALFVEN] = "alfven",
        [INITIAL_BELTRAMI] = "beltrami",
    };
    return NAMES;
}

enum initial_kind initial_kind_named(const char *name)
{
    enum initial_kind kind = 0;
    while (kind < INITIAL_KINDS && strcmp(initial_kinds()[kind], name) != 0)
        kind++;
    return kind;
}
