/* Which lines of a user's source have run, over any number of emulated kernels. */
#pragma once

#include "gpu/kernel.h"

/* Whether a file, as the emulator names it, is neither Lockstep's header nor CUDA's. */
bool source_is_users(const char *file);

struct source_lines;

struct source_lines *source_lines_new(void);

/* Frees `*coverage`, if any, and sets it to NULL; fits SCOPED. */
void source_lines_free(struct source_lines **coverage);

/* Adds the lines of a kernel that is still loaded. */
void source_lines_add(struct source_lines *coverage, const struct kernel *kernel);

/* The lines that were compiled to instructions; none without line information. */
int source_lines_count(const struct source_lines *coverage);

/* Those of them that never ran, by file and number, as a GArray of struct emulator_line. */
GArray *source_lines_never_run(const struct source_lines *coverage);
