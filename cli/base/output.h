/* Where results go. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "cli/base/arguments.h"

/* The open descriptor that an output's path stands for, as "-" and /dev/stdout do for 1; else -1.
 */
int output_descriptor(const char *path);

/* Whether a new file can take the place of `path` in one step. A link, a device, a pipe, a mounted
 * file and a file in a read-only folder are written through instead. */
bool output_is_replaced(const char *path);

/* As fopen and fclose, but an open descriptor is continued where it is. */
FILE *output_open(const char *path, const char *mode);
bool output_close(FILE *file);

/* Writes `text` to the file that `option` names, if any. */
MUST_USE struct error *output_write(const struct arguments *arguments, const char *option,
                                    const char *text);

/* Writes `result` where --json says, if anywhere. */
MUST_USE struct error *output_json(const struct arguments *arguments, const json_t *result);

/* Where text for people goes: standard output, or standard error if an option has claimed that. */
FILE *output_stream(const struct arguments *arguments);

/* Prints the message of the program's outcome, if it has one, and returns the outcome without it.
 */
MUST_USE struct error *output_error(struct error *outcome);

/* JSON has no NaN or infinity: those become the strings "nan", "inf" and "-inf". */
json_t *output_number(double value);

/* The inverse of output_number. */
double output_number_value(const json_t *number);

/* A JSON string from any bytes, such as a path; what is not UTF-8 is replaced. */
json_t *output_string(const char *text);

/* [x, y, z] */
json_t *output_int3(struct int3 v);
