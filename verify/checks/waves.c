/* The speed and damping of plane waves, against the continuous equations. */
#include <math.h>

#include "core/solver/initial.h"
#include "core/solver/initial_wave.h"
#include "verify/checks/check.h"

struct error *wave_validate(const struct case_spec *spec)
{
    if (spec->physics.heating != spec->physics.cooling)
        return error_input("the gas must be in balance; set heating and cooling to 0");
    if (spec->initial.amplitude == 0)
        return error_input("it needs an amplitude other than 0");
    if (check_phase_step(spec) == 0 || check_phase_step(spec) > M_PI / 2)
        return error_input("it needs a mode other than 0, with at least 4 cells per wavelength");
    return NULL;
}

struct error *alfven_wave_validate(const struct case_spec *spec)
{
    int needed = 4 * SUBSTEPS * case_radius(spec);
    if (spec->cells.x < needed)
        return error_input("at order %d it needs at least %d cells along x", spec->order, needed);
    return wave_validate(spec);
}

/* A wave, and the fields by which it is followed. */
struct watch {
    const struct case_spec *spec;
    struct plane_wave wave;
    enum field first, last;
    double speed, diffusivity; /* the largest that act on it */
    double nonlinearity;       /* the relative amplitude, if the theory is only linear */
    double relative_amplitude; /* the wave over the background that it is stored on */
};

static bool has_mean_field(const struct plane_wave *wave)
{
    return wave->mean_field[1] != 0 || wave->mean_field[2] != 0;
}

/* The wave with the amplitudes that `state` has. The mean field reverses at x = 0 and Lx/2, so with
 * one, only the plane halfway between is looked at: in one step nothing can reach it from there. */
static struct plane_wave project(const struct watch *watch, const struct state *state)
{
    struct box box = state->box;
    if (has_mean_field(&watch->wave)) {
        box.low.x = watch->spec->cells.x / 4;
        box.high.x = box.low.x + 1;
    }
    double complex sums[FIELD_COUNT] = {0};
    BOX_FOR_EACH (cell, box) {
        double complex phase = conj(plane_wave_phase(watch->spec, cell));
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            sums[field] += phase * (state_get(state, field, cell) -
                                    plane_wave_background(watch->spec, &watch->wave, field, cell));
        }
    }
    struct plane_wave found = watch->wave;
    for (enum field field = 0; field < FIELD_COUNT; field++)
        found.amplitude[field] = 2 * sums[field] / (double)box_cells(box);
    return found;
}

static double complex overlap(const struct watch *watch, const struct plane_wave *found)
{
    double complex sum = 0;
    for (enum field field = watch->first; field <= watch->last; field++)
        sum += conj(watch->wave.amplitude[field]) * found->amplitude[field];
    return sum;
}

/* Runs the case, and gives the mean complex growth rate and the last state. */
static struct error *follow(const struct check *check, const struct watch *watch,
                            struct state *state, double complex *rate)
{
    const struct case_spec *spec = check->spec;
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(solver_open(check->factory, spec, &solver));
    TRY(initial_create(spec, box_of_size(spec->cells), state));
    struct plane_wave now = watch->wave;
    *rate = 0;
    for (int64_t step = 0; step < spec->steps; step++) {
        /* Spreading the middle plane over the grid anew makes the run one in a uniform field. */
        if (step == 0 || has_mean_field(&now)) {
            plane_wave_fill(spec, &now, state);
            TRY(solver_load(solver, state));
        }
        TRY(solver_step(solver, spec->dt));
        TRY(solver_fetch(solver, state));
        double complex before = overlap(watch, &now);
        now = project(watch, state);
        *rate += clog(overlap(watch, &now) / before) / (spec->dt * (double)spec->steps);
    }
    return NULL;
}

/* Taylor's remainders of the stencils on this wave: of a gradient over k, or of a row of the matrix
 * of second derivatives over k², whichever is larger. */
static double truncation(const struct watch *watch)
{
    const struct case_spec *spec = watch->spec;
    int r = case_radius(spec);
    double first = pow(tgamma(r + 1), 2) / tgamma(2 * r + 2), second = first / (r + 1);
    double largest = first * pow(check_phase_step(spec), 2 * r);
    for (int i = 0; i < 3; i++) {
        double row = 0;
        for (int j = 0; j < 3; j++) {
            double hi = case_spacing(spec, i), hj = case_spacing(spec, j);
            double a = fabs(watch->wave.k[i]) * hi, b = fabs(watch->wave.k[j]) * hj;
            double power =
                i == j ? pow(a, 2 * r + 2) : (pow(a + b, 2 * r + 2) - pow(a - b, 2 * r + 2)) / 4;
            row += second * power / (hi * hj);
        }
        largest = fmax(largest, row / pow(plane_wave_number(&watch->wave), 2));
    }
    return largest;
}

/* Twice the sum of the leading errors of the rate. */
static double rate_tolerance(const struct watch *watch)
{
    const struct case_spec *spec = watch->spec;
    double k = plane_wave_number(&watch->wave), rate = cabs(watch->wave.rate);
    double fastest = watch->speed * k + watch->diffusivity * k * k;
    double space = truncation(watch) * fastest;
    double time = pow(rate * spec->dt, 4) / 24 / spec->dt;
    double steepening =
        pow(watch->nonlinearity, 2) * fastest * (1 + fastest * spec->dt * (double)spec->steps);
    double rounding = SUBSTEPS * check_roundoff(spec) / watch->relative_amplitude / spec->dt;
    return 2 * (space + time + steepening + rounding);
}

static struct error *measure_wave(const struct check *check, struct watch *watch,
                                  struct state *state)
{
    double complex rate;
    watch->spec = check->spec;
    TRY(initial_plane_wave(check->spec, &watch->wave));
    TRY(follow(check, watch, state, &rate));
    double k = plane_wave_number(&watch->wave), tolerance = rate_tolerance(watch);
    if (cimag(watch->wave.rate) != 0) {
        check_measure(check, "phase speed", -cimag(rate) / k, -cimag(watch->wave.rate) / k,
                      tolerance / k);
    }
    check_measure(check, "damping rate", -creal(rate), -creal(watch->wave.rate), tolerance);
    return NULL;
}

/* Of a wave whose theory is linear, and which is stored on a `background` besides ln ρ0. */
static struct error *measure_small_wave(const struct check *check, enum field first,
                                        enum field last, double diffusivity, double background)
{
    const struct case_physics *p = &check->spec->physics;
    double amplitude = fabs(check->spec->initial.amplitude);
    SCOPED(state_free) struct state state = {0};
    struct watch watch = {
        .first = first,
        .last = last,
        .speed = p->cs0,
        .diffusivity = diffusivity,
        .nonlinearity = amplitude,
        .relative_amplitude = amplitude / (amplitude + background + fabs(log(p->rho0))),
    };
    return measure_wave(check, &watch, &state);
}

static struct error *measure_longitudinal(const struct check *check, enum field field)
{
    const struct case_physics *p = &check->spec->physics;
    double thermal = p->gamma * p->conductivity / (p->rho0 * p->cp);
    return measure_small_wave(check, field, field, 4 * p->nu / 3 + p->zeta + thermal, 0);
}

struct error *sound_wave_run(const struct check *check)
{
    return measure_longitudinal(check, FIELD_LNRHO);
}

struct error *heat_diffusion_run(const struct check *check)
{
    return measure_longitudinal(check, FIELD_SS);
}

/* Within a stencil of the middle plane, the mean field's A is up to r B h. */
struct error *alfven_wave_run(const struct check *check)
{
    const struct case_spec *spec = check->spec;
    return measure_small_wave(check, FIELD_UX, FIELD_UZ, spec->physics.nu + spec->physics.eta,
                              case_radius(spec));
}

/* The field exerts no force, so the decay is exact at any strength, and all its energy becomes
 * heat. */
struct error *beltrami_decay_run(const struct check *check)
{
    const struct case_spec *spec = check->spec;
    const struct case_physics *p = &spec->physics;
    double energy = pow(spec->initial.amplitude, 2) / (2 * p->mu0);
    SCOPED(state_free) struct state state = {0};
    struct watch watch = {
        .first = FIELD_AX,
        .last = FIELD_AZ,
        .speed = sqrt(2 * energy / p->rho0),
        .diffusivity = p->eta,
        .relative_amplitude = 1,
    };
    TRY(measure_wave(check, &watch, &state));
    double rate = -2 * creal(watch.wave.rate), duration = spec->dt * (double)spec->steps;
    if (rate > 0) {
        heat_measure(check, "Ohmic heat per volume", &state, -energy * expm1(-rate * duration),
                     4 * rate_tolerance(&watch) / rate + pow(rate * spec->dt, 3) / 12);
    }
    return NULL;
}
