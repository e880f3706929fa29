#pragma once

#include <jansson.h>

/* The result of `verify` as JUnit XML, with a test case for each run, for the truth and for each
 * kernel's probes. Free it with g_free. */
char *junit_format(const json_t *result);
