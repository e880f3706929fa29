/* A row of the table made into a case, a state and steps, for one kernel and scheme. */
#pragma once

#include "gpu/kernel.h"
#include "verify/search/designs.h"

/* What a design is varied by. */
struct variant {
    int order;
    enum precision precision;
    uint64_t seed;
};

struct scene {
    struct case_spec spec; /* its dt is the first step's */
    struct staging staging;
    struct state initial;
    double *dts;
    int steps;
};

/* Sets the scene's grid and staging, for the passes that `kernel` describes. False if its tiles are
 * too large for the design. */
bool scene_lay_out(const struct design *design, struct variant variant,
                   const struct lockstep_description *kernel, struct scene *scene);

/* Then sets the rest. */
MUST_USE struct error *scene_fill(const struct design *design, struct variant variant,
                                  struct scene *scene);

/* Safe on a zeroed scene; fits SCOPED. */
void scene_free(struct scene *scene);
