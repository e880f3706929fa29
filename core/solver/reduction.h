/* Numbers that describe a whole state. They are computed in double in either precision, and their
 * bits depend on neither decomposition, back end, thread count nor vector width. */
#pragma once

#include <mpi.h>

#include "core/case/case.h"
#include "core/physics/reduced.h"

/* What lies outside the scope that was asked for is zero. */
struct reduction {
    /* The largest magnitude of any field, and the first place that has it, cells counted x fastest.
     * If the peak is infinite, that is the first value that is not finite. */
    double peak;
    struct int3 peak_cell;
    enum field peak_field;

    double limits[LIMIT_COUNT]; /* maxima of Σ |u_i| / h_i, cs², B² / (μ0 ρ) and 1/ρ */

    double minima[FIELD_COUNT], maxima[FIELD_COUNT], rms[FIELD_COUNT];
    double totals[TOTAL_COUNT]; /* integrals of ρ, ρu²/2, B²/(2μ0) and ρ cv T */
};

/* The numbers of a reduction as a list, for tables and comparisons; the peak is not among them. */
enum { REDUCTION_VALUES = 3 * FIELD_COUNT + TOTAL_COUNT + LIMIT_COUNT };

struct reduction_value {
    char name[24]; /* such as "ux_rms" or "kinetic_energy" */
    double value;
};

struct reduction_value reduction_value(const struct reduction *reduction, int index);

struct partial;

/* For back ends: the reduction of the grid from each rank's part. Collective; MPI_COMM_NULL stands
 * for this process alone. */
struct reduction reduction_finish(const struct case_spec *spec, MPI_Comm comm,
                                  enum reduction_scope scope, const struct partial *own);
