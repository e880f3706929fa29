/* A command line, parsed against a command's options. */
#pragma once

#include "cli/base/command.h"
#include "core/mesh/box.h"

struct arguments {
    const struct command *command;
    char **argv;         /* as given to main */
    GPtrArray *operands; /* of const char * */
    GHashTable *values;  /* option name → NULL-terminated GPtrArray of const char * */
    GHashTable *files;   /* what cli/base/files.h has learnt so far */
    GPtrArray *folders;  /* the same, of folders that are read */
};

/* Parses what follows the command's name, argv[1]. Takes `--name value` and `--name=value`.
 * Reads on past an error, so that `arguments` names the reports even then. */
MUST_USE struct error *arguments_parse(const struct command *command, char **argv,
                                       struct arguments *arguments);
void arguments_free(struct arguments *arguments);

/* NULL if there are not that many. */
const char *arguments_operand(const struct arguments *arguments, unsigned index);

bool arguments_has(const struct arguments *arguments, const char *name);

/* NULL if the option is absent. */
const char *arguments_text(const struct arguments *arguments, const char *name);

/* Every value of a repeatable option, NULL-terminated; never NULL. */
const char *const *arguments_all(const struct arguments *arguments, const char *name);

/* These leave `*value` alone if the option is absent. Limits are inclusive. */
MUST_USE struct error *arguments_int(const struct arguments *arguments, const char *name, int min,
                                     int max, int *value);
MUST_USE struct error *arguments_real(const struct arguments *arguments, const char *name,
                                      double min, double max, double *value);

/* The position of the given word among the "a|b|c" of the option's `value`. */
MUST_USE struct error *arguments_choice(const struct arguments *arguments, const char *name,
                                        int *value);

/* A list such as "1-4,8,16" of numbers from 1 to `max`, as a GArray of int, ascending and without
 * repeats. `fallback` stands in for an absent option. */
MUST_USE struct error *arguments_counts(const struct arguments *arguments, const char *name,
                                        const char *fallback, int max, GArray **counts);
