/* A time for each of very many agents. Clocks never change and share their common parts, so a copy
 * is free and a join costs only as much as the two differ. NULL is the clock that is 0 for all.
 * Clocks that share parts belong to one host thread. */
#pragma once

#include <stdint.h>

struct vector_clock;

uint64_t vector_clock_at(const struct vector_clock *clock, uint64_t agent);

/* These two replace `*clock` by one that is nowhere earlier. */
void vector_clock_advance(struct vector_clock **clock, uint64_t agent, uint64_t time);
void vector_clock_join(struct vector_clock **clock, struct vector_clock *other);

void vector_clock_clear(struct vector_clock **clock);
