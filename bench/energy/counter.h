/* A hardware counter of energy, which is sampled from time to time. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

struct energy_counter {
    char *name;
    double joules_per_unit;
    uint64_t range; /* the value at which it wraps to zero; 0 if it never does */
    struct error *(*read)(void *source, uint64_t *value);
    void (*close)(void *source);
    void *source;

    uint64_t last;  /* the value at the last sample */
    uint64_t units; /* used between energy_counter_reset and the last sample */
};

/* An empty array that owns the struct energy_counter in it. */
GArray *energy_counters_new(void);

/* Starts to count from zero. */
MUST_USE struct error *energy_counter_reset(struct energy_counter *counter);

/* Adds what was used since the last sample, which must be less than one `range`. */
MUST_USE struct error *energy_counter_sample(struct energy_counter *counter);

static inline double energy_counter_joules(const struct energy_counter *counter)
{
    return (double)counter->units * counter->joules_per_unit;
}
