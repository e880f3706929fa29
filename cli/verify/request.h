/* What the command line asks `verify` to do. */
#pragma once

#include "cli/base/arguments.h"
#include "verify/matrix/verify.h"

struct verify_request {
    const struct arguments *arguments;
    struct verify_options options; /* without its callbacks */
    enum executor executor;
    bool compare; /* the kernels' costs too */
};

MUST_USE struct error *verify_request_read(const struct arguments *arguments,
                                           struct verify_request *request);

/* Safe on a zeroed request; fits SCOPED. */
void verify_request_free(struct verify_request *request);

/* The command that repeats the request on one placement, with `search` as its --search unless that
 * is NULL. Free it with g_free. */
char *verify_request_repeat(const struct verify_request *request, const struct placement *placement,
                            bool emulated, const char *search);
