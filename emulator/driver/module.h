/* What CUmodule and CUfunction point to. */
#pragma once

#include "emulator/driver/context.h"

/* A PTX text and all that was made of it. Reference-counted; loads of the same text share it. */
struct known_program {
    char *text;
    struct native_settings settings;
    struct ptx_program *program;
    struct native_program *native;
};

struct module_function {
    const struct module *module;
    const struct ptx_function *code;
    int dynamic_shared_limit, carveout;
    struct emulator_counts counts;
};

struct module {
    struct known_program *known;
    uint64_t *variables; /* their addresses; 0 for shared ones */
    struct module_function *functions;
};

/* For a launch: fails also if the kernel holds something that the emulator cannot run. */
CUresult module_find_function(struct context *context, CUfunction handle,
                              struct module_function **function);

/* The most threads that a block of the function may have. */
uint32_t module_function_threads(const struct module_function *function);
