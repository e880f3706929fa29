/* A plan for people and for programs. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "bench/plan/plan.h"

void plan_print(const struct plan *plan, FILE *stream);

/* `warnings` holds sentences about the rates. */
json_t *plan_json(const struct plan *plan, const GPtrArray *warnings);
