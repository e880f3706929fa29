#include "core/base/timeout.h"

struct error *timeout_read(double *seconds)
{
    const char *text = g_getenv("LOCKSTEP_TIMEOUT");
    char *end = NULL;
    *seconds = text ? g_ascii_strtod(text, &end) : 600;
    if (text && (*end || !(*seconds > 0)))
        return error_input("LOCKSTEP_TIMEOUT=%s: expected a positive number of seconds", text);
    return NULL;
}

struct error *timeout_read_for_mpi(unsigned *seconds)
{
    double asked = 0;
    TRY(timeout_read(&asked));
    *seconds = (unsigned)CLAMP(asked, 20, 1e9);
    return NULL;
}
