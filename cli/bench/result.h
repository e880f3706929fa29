/* A benchmark's result as JSON, from which every report follows. docs/bench.md lists the keys. */
#pragma once

#include "bench/bench.h"

#define RESULT_FORMAT "lockstep-bench"
enum { RESULT_VERSION = 1 };

/* On rank 0. Everything but "verdict" and "baseline". */
json_t *result_create(const struct bench *bench);

/* On rank 0. The keys of a measurement that say what is timed, and on what. */
json_t *result_describe_setup(const struct bench *bench, const struct setup *setup);
