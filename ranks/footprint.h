/* The memory that a placement needs, known before anything is allocated. */
#pragma once

#include "ranks/placement.h"

/* An estimate in bytes for the rank with the largest subdomain: the solver, and the state that is
 * loaded into it or fetched from it. */
struct footprint {
    double host, device;
    double messages; /* the part of the solver that is send and receive buffers */
};

struct footprint footprint_of(const struct case_spec *spec, const struct placement *placement);

/* Refuses, as bad input, a placement that does not fit this node with `extra_bytes` beside it, or
 * does not fit this rank's GPU. The GPU back end needs the ranks' devices. Not collective. */
MUST_USE struct error *footprint_require(const struct ranks *ranks, const struct case_spec *spec,
                                         const struct placement *placement, double extra_bytes);
