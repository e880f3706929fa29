/* The truth of a whole run at a sample of cells, with the bound carried through every substep. */
#pragma once

#include "verify/gate/sample.h"
#include "verify/truth/truth.h"

/* The cells on which the last state of some target cells depends. */
struct cone {
    /* The targets, then the cells that they read, then those that these read, and so on. */
    struct sample sample;
    /* Of int64_t: entry n is how many of those cells are needed with n more substeps to go. */
    GArray *needed;
    int64_t evaluations; /* of the right-hand side, in all */
};

/* The cone of `targets` cells, the leading ones from `preferred` and the rest random. Returns
 * false, and an empty cone, if it would take more than `limit` evaluations. */
bool cone_plan(const struct case_spec *spec, const struct sample *preferred, int64_t targets,
               int64_t limit, struct cone *cone);

static inline int64_t cone_targets(const struct cone *cone)
{
    return g_array_index(cone->needed, int64_t, 0);
}

/* The last state, at least at the targets. Free it with g_free. */
struct truth_cell *cone_evolve(const struct cone *cone, const struct case_spec *spec,
                               const struct state *initial);

/* Safe on a zeroed or freed cone; fits SCOPED. */
void cone_free(struct cone *cone);
