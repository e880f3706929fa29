/* The cases and states of the probes. */
#pragma once

#include "verify/gate/trial.h"

struct probe {
    const char *name;
    bool steps; /* whether a whole step is judged, and not only the right-hand side */
    struct case_spec spec;
    struct state initial;
    struct opening opening;
};

size_t probe_count(void);

/* The seed varies the constants, the values and the place of the impulses. */
MUST_USE struct error *probe_create(size_t index, int order, enum precision precision,
                                    uint64_t seed, struct probe *probe);

/* Safe on a zeroed probe. */
void probe_free(struct probe *probe);
