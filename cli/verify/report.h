/* The reports of `verify`: text, JSON, JUnit, Markdown and HTML, all views of one result. */
#pragma once

#include <jansson.h>

#include "bench/profile/profile.h"
#include "cli/verify/request.h"

struct verify_report {
    const struct verify_request *request;
    const struct verify_result *result;
    struct kernel_profile *profiles; /* one for each of the result's kernels */
    const struct device *device;     /* rank 0's */
    json_t *environment;             /* from provenance_environment */
};

/* Prints the table, and writes every report that the options ask for. */
MUST_USE struct error *report_write(const struct verify_report *report);
