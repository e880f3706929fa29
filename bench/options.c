#include "bench/options.h"

const char *experiment_name(enum experiment experiment)
{
    static const char *const NAMES[] = {"strong",  "overlap", "weak", "order",
                                        "speedup", "energy",  "rates"};
    return NAMES[experiment];
}
