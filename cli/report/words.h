/* Reading the JSON result, and the words that all reports share. */
#pragma once

#include <jansson.h>

#include "cli/report/document.h"

/* "" or 0 if the key is absent. */
const char *text_at(const json_t *object, const char *key);
double number_at(const json_t *object, const char *key);

/* A few words, returned by value so that they can go straight into a format. */
struct words {
    char text[64];
};

/* Whole numbers in full up to five digits, others to three significant digits. */
struct words words_number(double value);

/* From 0 for no error to HEAT_LEVELS − 1 for a value that is not finite. */
int heat_level(double ulps);

/* The largest error of a level but the last. */
double heat_limit(int level);
