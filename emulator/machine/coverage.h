/* Which of a program's instructions have run, and the source lines that they stand for. */
#pragma once

#include <stdatomic.h>

#include "emulator/emulator.h"
#include "emulator/ptx/program.h"

struct coverage {
    guint function_count;
    atomic_bool *has_run[]; /* by function and instruction */
};

struct coverage *coverage_new(const struct ptx_program *program);
void coverage_free(void *pointer);
void coverage_visit(const struct coverage *coverage, const struct ptx_program *program,
                    emulator_line_visitor *visit, void *data);

/* The file is NULL if the program does not name it. */
struct emulator_line location_line(const struct ptx_program *program,
                                   const struct ptx_location *location);
