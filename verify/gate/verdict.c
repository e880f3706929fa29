#include "verify/gate/verdict.h"

const char *verdict_name(enum verdict verdict)
{
    static const char *const NAMES[] = {"pass", "inconclusive", "fail"};
    return NAMES[verdict];
}
