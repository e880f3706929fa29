/* The values of `[initial] kind`. */
#pragma once

enum initial_kind {
    INITIAL_RANDOM,
    INITIAL_FILE,
    INITIAL_UNIFORM,
    INITIAL_ORSZAG_TANG,
    INITIAL_TAYLOR_GREEN,
    INITIAL_WAVES,
    INITIAL_SOUND,
    INITIAL_HEAT,
    INITIAL_ALFVEN,
    INITIAL_BELTRAMI,
    INITIAL_KINDS,
};

/* Their names, NULL-terminated. */
const char *const *initial_kinds(void);

/* INITIAL_KINDS for a name that is none of them. */
enum initial_kind initial_kind_named(const char *name);
