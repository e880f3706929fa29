/* The result of `diff` as JSON and as text. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "verify/compare/files.h"

json_t *diff_json(const struct diff *diff);

void diff_print(FILE *stream, const struct diff *diff);
