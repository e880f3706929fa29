/* The reports of `verify`. Each is made from the JSON result alone. */
#pragma once

#include <jansson.h>

#include "cli/base/arguments.h"

/* Fails if a report that the options ask for could not be written. */
MUST_USE struct error *report_check(const struct arguments *arguments);

/* Prints the table, and writes every report that the options ask for. */
MUST_USE struct error *report_write(const struct arguments *arguments, const json_t *result);
