/* A subcommand: its options, from which parsing, help, the man page and completion all follow. */
#pragma once

#include "core/base/error.h"

struct arguments;

enum option_trait {
    OPTION_PLAIN = 0,
    OPTION_REPEATS = 1 << 0,
    OPTION_INPUT = 1 << 1,                  /* names a file that is read */
    OPTION_OUTPUT = 1 << 2,                 /* names a file that is written */
    OPTION_REPORT = 1 << 3 | OPTION_OUTPUT, /* which holds this command's result and nothing else */
    OPTION_STATE = 1 << 4, /* an output with this trait may replace an input with it */
};

struct option_spec {
    const char *name;  /* without the dashes */
    const char *value; /* "FILE", "N", or choices as "cpu|gpu"; NULL for a flag */
    const char *help;
    unsigned traits;
};

struct command {
    const char *name;
    const char *operands; /* as in the usage line, such as "CASE RESULT" */
    int min_operands, max_operands;
    const char *summary;     /* one line */
    const char *description; /* one paragraph */
    const char *example;
    /* Ends with a zeroed entry. Every command also has --json and --help. */
    const struct option_spec *options;
    /* Returns error_silent(STATUS_MISMATCH) after reporting a failed comparison. */
    struct error *(*run)(const struct arguments *arguments);
};

/* The options that every command has; ends with a zeroed entry. */
const struct option_spec *command_common_options(void);

/* The command's own options and then the common ones, by number; NULL past the last. */
const struct option_spec *command_option(const struct command *command, int index);

extern const struct command COMMAND_VERIFY, COMMAND_RUN, COMMAND_JUDGE, COMMAND_DIFF, COMMAND_BENCH,
    COMMAND_PLAN, COMMAND_DOCTOR;

#define OPTION_SET                                                                                 \
    {                                                                                              \
        "set", "SECTION.KEY=VALUE", "override a key of the case", OPTION_REPEATS                   \
    }
