#include "verify/compare/errors.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Bin 0 holds exact pairs and the last one infinite errors. Every other holds what lies above the
 * bin before it, up to and including its top.
 *
 * Each power of two from 2^FINE_FROM to 2^FINE_TO is split evenly; those above are not split. */
enum {
    FINE_FROM = -24,
    FINE_TO = 72,
    FINE_SPLIT = 32,
    LAST_FINE_BIN = 1 + (FINE_TO - FINE_FROM) * FINE_SPLIT,
};

static double bin_top(int bin)
{
    if (bin == 0)
        return 0;
    if (bin > LAST_FINE_BIN)
        return ldexp(1, FINE_TO + bin - LAST_FINE_BIN);
    return ldexp(1 + (double)((bin - 1) % FINE_SPLIT) / FINE_SPLIT,
                 FINE_FROM + (bin - 1) / FINE_SPLIT);
}

static int bin_of(double ulp)
{
    if (ulp == 0)
        return 0;
    if (isinf(ulp))
        return ERROR_BINS - 1;
    int exponent;
    double above = 2 * frexp(ulp, &exponent) - 1; /* ulp = (1 + above) 2^(exponent − 1) */
    if (exponent <= FINE_FROM)
        return 1;
    if (exponent > FINE_TO)
        return LAST_FINE_BIN + exponent - 1 - FINE_TO + (above > 0);
    return 1 + (exponent - 1 - FINE_FROM) * FINE_SPLIT + (int)ceil(above * FINE_SPLIT);
}

/* Values that are compared as one run of bytes before any is looked at alone. */
enum { RUN = 1024, RUNS_WORTH_THREADS = 64 };

double ulp_unit(double model, enum precision precision)
{
    int lowest = (precision == PRECISION_DOUBLE ? DBL_MIN_EXP : FLT_MIN_EXP) - 1;
    if (!isfinite(model))
        return INFINITY;
    int exponent = model == 0 ? lowest : MAX(ilogb(model), lowest);
    return ldexp(1, exponent - precision_digits(precision) + 1);
}

/* Ties are broken by value, so that the order of adding and merging leaves no trace. */
static void note_worst(struct errors *errors, double ulp, struct error_place pair)
{
    if (errors->differing == 0 || ulp > errors->max_ulp ||
        (ulp == errors->max_ulp && pair.index < errors->worst.index)) {
        errors->max_ulp = ulp;
        errors->worst = pair;
    }
}

static void note_absolute(struct errors *errors, double distance, double ulp)
{
    if (distance > errors->max_absolute ||
        (distance == errors->max_absolute && ulp > errors->ulp_at_max_absolute)) {
        errors->max_absolute = distance;
        errors->ulp_at_max_absolute = ulp;
    }
}

void errors_add(struct errors *errors, struct error_place pair, double distance,
                enum precision precision)
{
    errors->count++;
    if (isfinite(pair.model))
        errors->largest_model = MAX(errors->largest_model, fabs(pair.model));
    double ulp = 0, relative = 0;
    if (!isfinite(pair.model) || !isfinite(pair.candidate) || isnan(distance)) {
        errors->not_finite++;
        ulp = relative = distance = INFINITY;
    } else if (distance > 0) {
        /* Kept finite, so that a NaN elsewhere is still the worst. */
        ulp = fmin(distance / ulp_unit(pair.model, precision), DBL_MAX);
        relative = distance / fabs(pair.model);
    } else if (!signbit(pair.model) == !signbit(pair.candidate)) {
        errors->bins[0]++;
        return;
    }
    note_worst(errors, ulp, pair);
    note_absolute(errors, distance, ulp);
    errors->max_relative = MAX(errors->max_relative, relative);
    errors->differing++;
    errors->bins[bin_of(ulp)]++;
}

void errors_merge(struct errors *into, const struct errors *from)
{
    if (from->differing > 0)
        note_worst(into, from->max_ulp, from->worst);
    note_absolute(into, from->max_absolute, from->ulp_at_max_absolute);
    into->max_relative = MAX(into->max_relative, from->max_relative);
    into->largest_model = MAX(into->largest_model, from->largest_model);
    into->count += from->count;
    into->differing += from->differing;
    into->not_finite += from->not_finite;
    for (int bin = 0; bin < ERROR_BINS; bin++)
        into->bins[bin] += from->bins[bin];
}

double errors_quantile(const struct errors *errors, double share)
{
    /* The margin keeps 0.07 of 100 from rounding up to 8. */
    double wanted = fmax(1, share * (double)errors->count * (1 - 2 * DBL_EPSILON));
    int64_t seen = 0;
    for (int bin = 0; bin < ERROR_BINS; bin++) {
        seen += errors->bins[bin];
        if ((double)seen >= wanted)
            return fmin(bin_top(bin), errors->max_ulp);
    }
    return errors->max_ulp;
}

GArray *errors_histogram(const struct errors *errors)
{
    GArray *bars = g_array_new(false, false, sizeof(struct error_bar));
    struct error_bar bar = {0};
    for (int bin = 0; bin < ERROR_BINS; bin++) {
        bar = (struct error_bar){bin_top(bin), bar.count + errors->bins[bin]};
        bool ends_power = isinf(bar.up_to_ulp) ? bin == ERROR_BINS - 1
                                               : (bin - 1) % FINE_SPLIT == 0 || bin > LAST_FINE_BIN;
        if (bin == 0 || (ends_power && bar.count > 0)) {
            g_array_append_val(bars, bar);
            bar.count = 0;
        }
    }
    return bars;
}

/* Not finite if any of the values is not. Magnitudes order as their bits do, NaN above all. */
static double largest_magnitude(const void *values, int64_t count, enum precision precision)
{
    if (precision == PRECISION_DOUBLE) {
        union {
            uint64_t bits;
            double value;
        } largest = {0}, next;
        for (int64_t i = 0; i < count; i++) {
            next.value = ((const double *)values)[i];
            largest.bits = MAX(largest.bits, next.bits & INT64_MAX);
        }
        return largest.value;
    }
    union {
        uint32_t bits;
        float value;
    } largest = {0}, next;
    for (int64_t i = 0; i < count; i++) {
        next.value = ((const float *)values)[i];
        largest.bits = MAX(largest.bits, next.bits & INT32_MAX);
    }
    return largest.value;
}

static void add_run(struct errors *errors, const char *model, const char *candidate, int64_t first,
                    int64_t count, enum precision precision)
{
    size_t size = precision_bytes(precision), start = (size_t)first * size;
    if (memcmp(model + start, candidate + start, (size_t)count * size) == 0) {
        double largest = largest_magnitude(model + start, count, precision);
        if (isfinite(largest)) {
            errors->largest_model = MAX(errors->largest_model, largest);
            errors->count += count;
            errors->bins[0] += count;
            return;
        }
    }
    for (int64_t i = first; i < first + count; i++) {
        struct error_place pair = errors_pair(model, candidate, i, precision);
        errors_add(errors, pair, fabs(pair.model - pair.candidate), precision);
    }
}

void errors_add_values(struct errors *errors, const void *model, const void *candidate,
                       int64_t count, enum precision precision)
{
#pragma omp parallel if (count > RUN * RUNS_WORTH_THREADS)
    {
        struct errors own = {0};
#pragma omp for schedule(static) nowait
        for (int64_t first = 0; first < count; first += RUN)
            add_run(&own, model, candidate, first, MIN(RUN, count - first), precision);
#pragma omp critical(errors_merge)
        errors_merge(errors, &own);
    }
}

void errors_add_states(struct errors fields[FIELD_COUNT], const struct state *model,
                       const struct state *candidate)
{
    g_assert(model->precision == candidate->precision);
    g_assert(int3_equal(box_size(model->box), box_size(candidate->box)));
    for (enum field field = 0; field < FIELD_COUNT; field++)
        errors_add_values(&fields[field], state_address(model, field, model->box.low),
                          state_address(candidate, field, candidate->box.low),
                          box_cells(model->box), model->precision);
}
