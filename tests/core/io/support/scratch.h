/* What the tests of files share: a folder of their own, and seeded states. */
#pragma once

#include "core/case/case.h"

/* As a suite's .init and .fini: a new working folder, and its removal with the files in it. */
void scratch_enter(void);
void scratch_leave(void);

void scratch_write(const char *path, const void *data, size_t size);

/* Free it with g_bytes_unref. */
GBytes *scratch_read(const char *path);

struct case_spec scratch_case(struct int3 cells, enum precision precision);

/* Values that depend on the seed and the cell alone. */
struct state scratch_state(struct box box, enum precision precision, uint64_t seed);

/* A box of `cells` that is not empty. */
struct box scratch_box(GRand *random, struct int3 cells);

/* Whether `box` of the file reads as that of `expected`, rounded to `precision`. */
bool scratch_reads_as(const char *path, const struct state *expected, struct box box,
                      enum precision precision);
