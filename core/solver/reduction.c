#include "core/solver/reduction.h"

#include "core/mesh/collective.h"
#include "core/physics/partial.h"

// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature
static void merge_partials(void *from, void *into, int *count, MPI_Datatype *type G_GNUC_UNUSED)
{
    for (int i = 0; i < *count; i++)
        partial_merge((struct partial *)into + i, (const struct partial *)from + i);
}

static void merge_ranks(MPI_Comm comm, struct partial *partial)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(sizeof *partial / sizeof(uint64_t), MPI_UINT64_T, &type);
    MPI_Type_commit(&type);
    MPI_Op merge = MPI_OP_NULL;
    MPI_Op_create(merge_partials, true, &merge);
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(MPI_IN_PLACE, partial, 1, type, merge, comm, &request);
    wait_request(&request);
    MPI_Op_free(&merge);
    MPI_Type_free(&type);
}

static double sum_value(const struct digit_sum *sum)
{
    /* The first digit would not fit beside the others. */
    __extension__ unsigned __int128 low = 0;
    for (int i = 1; i < SUM_DIGITS; i++)
        low = (low << DIGIT_BITS) + sum->digits[i];
    int low_bits = DIGIT_BITS * (SUM_DIGITS - 1);
    double value = ldexp((double)sum->digits[0], low_bits) + (double)low;
    return ldexp(value, DIGIT_BITS * (int)sum->top - low_bits + LOWEST_EXPONENT);
}

static void finish_sums(const struct case_spec *spec, const struct partial *all,
                        struct reduction *reduction)
{
    double cells = (double)int3_product(spec->cells), gamma = spec->physics.gamma;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        /* Which zero is kept depends on the order; adding 0 makes it +0. */
        reduction->minima[field] = all->minima[field] + 0.0;
        reduction->maxima[field] = all->maxima[field] + 0.0;
        reduction->rms[field] = sqrt(sum_value(&all->squares[field]) / cells);
    }
    double volume = case_spacing(spec, 0) * case_spacing(spec, 1) * case_spacing(spec, 2);
    const double divisors[TOTAL_COUNT] = {1, 2, 2, gamma * (gamma - 1)};
    for (enum total total = 0; total < TOTAL_COUNT; total++)
        reduction->totals[total] = sum_value(&all->totals[total]) * volume / divisors[total];
}

struct reduction reduction_finish(const struct case_spec *spec, MPI_Comm comm,
                                  enum reduction_scope scope, const struct partial *own)
{
    struct partial all = *own;
    if (comm != MPI_COMM_NULL)
        merge_ranks(comm, &all);
    struct reduction reduction = {
        .peak = real_from_bits(all.peak),
        .peak_cell = box_cell(box_of_size(spec->cells), all.peak_at / FIELD_COUNT),
        .peak_field = (enum field)(all.peak_at % FIELD_COUNT),
    };
    memcpy(reduction.limits, all.limits, sizeof all.limits);
    if (scope == REDUCE_ALL)
        finish_sums(spec, &all, &reduction);
    return reduction;
}

struct reduction_value reduction_value(const struct reduction *reduction, int index)
{
    static const char *const STATISTICS[] = {"min", "max", "rms"};
    static const char *const OTHERS[TOTAL_COUNT + LIMIT_COUNT] = {
        "mass",          "kinetic_energy", "magnetic_energy", "thermal_energy",
        "advection_max", "cs2_max",        "va2_max",         "per_rho_max"};
    struct reduction_value entry = {0};
    int other = index - 3 * FIELD_COUNT;
    if (other < 0) {
        const double *columns[] = {reduction->minima, reduction->maxima, reduction->rms};
        entry.value = columns[index % 3][index / 3];
        g_snprintf(entry.name, sizeof entry.name, "%s_%s", field_name((enum field)(index / 3)),
                   STATISTICS[index % 3]);
    } else {
        entry.value =
            other < TOTAL_COUNT ? reduction->totals[other] : reduction->limits[other - TOTAL_COUNT];
        g_strlcpy(entry.name, OTHERS[other], sizeof entry.name);
    }
    return entry;
}
