/* The CPU solver's part of a reduction. */
#pragma once

#include "core/solver/reduction.h"
#include "cpu_ref/subdomain.h"

/* The reduction of the grid, of which `subdomain` holds `box`. Beyond REDUCE_PEAK its halo, if it
 * has one, must be fresh. Collective, as reduction_finish is. */
struct reduction cpu_reduce(const struct subdomain *subdomain, const struct case_spec *spec,
                            struct box box, MPI_Comm comm, enum reduction_scope scope);
