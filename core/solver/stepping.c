#include "core/solver/stepping.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

/* How far the stability region of a three-stage, third-order scheme reaches along the imaginary and
 * the negative real axis, rounded down. It holds the triangle between these points. */
static const double IMAGINARY_REACH = 1.732, REAL_REACH = 2.512;

/* By radius: the largest |k h| of the first derivative and (k h)² of the second, rounded up. */
static const double FIRST_WAVENUMBER[] = {0, 1, 1.3723, 1.5860, 1.7306};
static const double SECOND_WAVENUMBER[] = {0, 4, 5.3334, 6.0445, 6.5016};

/* Times this close, relatively, differ by the rounding of what was typed. */
static const double SAME_TIME = 4 * DBL_EPSILON;

bool stepping_is_done(const struct case_spec *spec, struct moment now)
{
    return (spec->steps > 0 && now.step >= spec->steps) ||
           (spec->end_time > 0 && now.time >= spec->end_time);
}

static double largest_diffusivity(const struct case_physics *p, double per_rho)
{
    double thermal = p->conductivity > 0 ? p->gamma * p->conductivity * per_rho / p->cp : 0;
    return fmax(fmax(4 * p->nu / 3 + p->zeta, p->eta), thermal);
}

double stepping_stable_dt(const struct case_spec *spec, const struct reduction *reduction)
{
    const double *largest = reduction->limits;
    double first = FIRST_WAVENUMBER[case_radius(spec)];
    double second = SECOND_WAVENUMBER[case_radius(spec)];
    double per_area = 0;
    for (int axis = 0; axis < 3; axis++)
        per_area += 1 / (case_spacing(spec, axis) * case_spacing(spec, axis));

    /* Sound meets the first derivative twice; an Alfvén wave meets the second, through j. */
    double waves = per_area * (first * first * largest[LIMIT_CS2] + second * largest[LIMIT_VA2]);
    double frequency = first * largest[LIMIT_ADVECTION] + sqrt(waves);
    double decay = second * per_area * largest_diffusivity(&spec->physics, largest[LIMIT_PER_RHO]);
    return 1 / (frequency / IMAGINARY_REACH + decay / REAL_REACH);
}

double stepping_dt(const struct case_spec *spec, const struct reduction *reduction)
{
    return stepping_is_adaptive(spec) ? spec->courant * stepping_stable_dt(spec, reduction)
                                      : spec->dt;
}

static bool is_same_time(double a, double b)
{
    return fabs(a - b) <= SAME_TIME * b;
}

double stepping_advance(const struct case_spec *spec, double dt, struct moment *now)
{
    /* While all steps have been equal, a product keeps rounding errors from piling up. */
    double start = now->time;
    bool even = !stepping_is_adaptive(spec) && is_same_time((double)now->step * dt, start);
    now->step++;
    now->time = even ? (double)now->step * dt : start + dt;
    if (spec->end_time == 0)
        return dt;
    bool lands = is_same_time(now->time, spec->end_time);
    if (!lands && now->time < spec->end_time)
        return dt;
    now->time = spec->end_time;
    return lands ? dt : spec->end_time - start;
}

struct error *stepping_check(const struct case_spec *spec, struct moment now,
                             const struct reduction *reduction)
{
    const char *field = field_name(reduction->peak_field);
    if (!isfinite(reduction->peak))
        return error_new(STATUS_MISMATCH,
                         "step %" PRId64 ", time %g: %s is not finite at cell (%d, %d, %d)",
                         now.step, now.time, field, INT3_PARTS(reduction->peak_cell));
    double dt = stepping_dt(spec, reduction);
    if (stepping_is_adaptive(spec) && !(now.time + dt > now.time && isfinite(dt)))
        return error_new(STATUS_MISMATCH,
                         "step %" PRId64 ", time %g: |%s| has reached %g at cell (%d, %d, %d), and "
                         "the stable step is %g",
                         now.step, now.time, field, reduction->peak,
                         INT3_PARTS(reduction->peak_cell), dt);
    return NULL;
}
