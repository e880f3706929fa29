/* Runs one launch of a kernel to its end. */
#pragma once

#include "emulator/emulator.h"
#include "emulator/machine/coverage.h"
#include "emulator/memory/footprint.h"
#include "emulator/native/native.h"

/* What stopped the device. The message is the receiver's to free. */
struct fault {
    CUresult code;
    char *message;
    struct emulator_finding finding;
};

struct grid {
    const struct ptx_program *program;
    struct native_program *native;
    const struct ptx_function *kernel;
    const uint64_t *variables; /* the address of each of the program's */
    uint32_t blocks[3], threads[3];
    uint32_t cluster[3]; /* the blocks of one */
    uint32_t dynamic_shared;
    char *parameters;
    GArray *windows; /* of struct emulator_window; NULL unless writes are confined */
    struct emulator_options options;
    const struct heap *heap;
    struct emulator_counts *counts; /* added to */
    struct coverage *coverage;
};

/* `footprint` is NULL unless checks are on. */
struct fault grid_run(const struct grid *grid, struct footprint *footprint);
