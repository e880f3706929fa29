/* A benchmark's result for people and for spreadsheets. */
#pragma once

#include <jansson.h>

#include "cli/report/document.h"

struct document bench_document(const json_t *result);

/* One line for each measurement, after a line of the JSON's keys. Free it with g_free. */
char *bench_csv(const json_t *result);
