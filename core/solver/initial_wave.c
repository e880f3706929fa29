#include "core/solver/initial_wave.h"

#include <math.h>

struct vector {
    double at[3];
};

static struct vector cross(const double a[3], const double b[3])
{
    return (struct vector){
        {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
}

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static struct vector unit_normal(const double a[3], const double b[3])
{
    struct vector normal = cross(a, b);
    double length = sqrt(dot(normal.at, normal.at));
    for (int i = 0; i < 3; i++)
        normal.at[i] /= length;
    return normal;
}

static struct plane_wave wave_of_mode(const struct case_spec *spec)
{
    struct plane_wave wave = {0};
    for (int i = 0; i < 3; i++)
        wave.k[i] = 2 * M_PI * int3_at(spec->initial.mode, i) / spec->length[i];
    return wave;
}

double plane_wave_number(const struct plane_wave *wave)
{
    return sqrt(dot(wave->k, wave->k));
}

/* The rates that govern motion along k. */
struct longitudinal {
    double gamma;
    double sound_squared; /* (cs0 k)² */
    double viscous;       /* (4ν/3 + ζ) k² */
    double thermal;       /* K k² / (ρ0 cp) */
};

static struct longitudinal longitudinal_of(const struct case_physics *p, const double k[3])
{
    double k2 = dot(k, k);
    return (struct longitudinal){p->gamma, p->cs0 * p->cs0 * k2, (4 * p->nu / 3 + p->zeta) * k2,
                                 p->conductivity / (p->rho0 * p->cp) * k2};
}

/* The root near `s` of s (s + viscous)(s + γ thermal) + sound² (s + thermal), by Newton's method.
 */
static double complex longitudinal_rate(struct longitudinal l, double complex s)
{
    double c2 = l.viscous + l.gamma * l.thermal;
    double c1 = l.viscous * l.gamma * l.thermal + l.sound_squared, c0 = l.sound_squared * l.thermal;
    for (int iteration = 0; iteration < 100; iteration++)
        s -= (((s + c2) * s + c1) * s + c0) / ((3 * s + 2 * c2) * s + c1);
    return s;
}

/* Sets lnρ and s, and the velocity that continuity asks for. */
static void set_longitudinal(const struct case_spec *spec, double complex lnrho,
                             double complex s_over_cp, struct plane_wave *wave)
{
    wave->amplitude[FIELD_LNRHO] = lnrho;
    wave->amplitude[FIELD_SS] = spec->physics.cp * s_over_cp;
    for (int i = 0; i < 3; i++)
        wave->amplitude[FIELD_UX + i] = I * wave->rate * lnrho * wave->k[i] / dot(wave->k, wave->k);
}

struct plane_wave plane_wave_sound(const struct case_spec *spec)
{
    struct plane_wave wave = wave_of_mode(spec);
    struct longitudinal l = longitudinal_of(&spec->physics, wave.k);
    wave.rate = longitudinal_rate(l, -I * sqrt(l.sound_squared) - l.viscous / 2);
    double lnrho = spec->initial.amplitude;
    set_longitudinal(spec, lnrho,
                     (1 - l.gamma) * l.thermal * lnrho / (wave.rate + l.gamma * l.thermal), &wave);
    return wave;
}

struct plane_wave plane_wave_heat(const struct case_spec *spec)
{
    struct plane_wave wave = wave_of_mode(spec);
    struct longitudinal l = longitudinal_of(&spec->physics, wave.k);
    wave.rate = longitudinal_rate(l, -l.thermal);
    double s_over_cp = spec->initial.amplitude;
    double complex inertia = wave.rate * (wave.rate + l.viscous);
    set_longitudinal(spec, -l.sound_squared * s_over_cp / (inertia + l.sound_squared), s_over_cp,
                     &wave);
    return wave;
}

struct plane_wave plane_wave_alfven(const struct case_spec *spec)
{
    const struct case_physics *p = &spec->physics;
    struct plane_wave wave = wave_of_mode(spec);
    /* At 30° to the y-z part of k, so that k is neither along the field nor across it. */
    double angle = atan2(wave.k[2], wave.k[1]) + M_PI / 6;
    double strength = 0.8 * p->cs0 * sqrt(p->mu0 * p->rho0);
    wave.mean_field[1] = strength * cos(angle);
    wave.mean_field[2] = strength * sin(angle);

    /* (rate + ν k²)(rate + η k²) = −(k·B)² / (μ0 ρ0) */
    double k2 = dot(wave.k, wave.k), k_dot_b = dot(wave.k, wave.mean_field);
    double imbalance = (p->nu - p->eta) * k2 / 2;
    wave.rate = -(p->nu + p->eta) * k2 / 2 -
                I * csqrt(k_dot_b * k_dot_b / (p->mu0 * p->rho0) - imbalance * imbalance);

    double u = spec->initial.amplitude * p->cs0;
    double complex b = I * k_dot_b * u / (wave.rate + p->eta * k2);
    struct vector along = unit_normal(wave.k, wave.mean_field), across = cross(wave.k, along.at);
    for (int i = 0; i < 3; i++) {
        wave.amplitude[FIELD_UX + i] = u * along.at[i];
        wave.amplitude[FIELD_AX + i] = I * b * across.at[i] / k2;
    }
    return wave;
}

struct plane_wave plane_wave_beltrami(const struct case_spec *spec)
{
    struct plane_wave wave = wave_of_mode(spec);
    wave.rate = -spec->physics.eta * dot(wave.k, wave.k);
    const double not_along_k[3] = {wave.k[1] != 0, wave.k[1] == 0, 0};
    struct vector first = unit_normal(wave.k, not_along_k), second = unit_normal(wave.k, first.at);
    for (int i = 0; i < 3; i++) {
        wave.amplitude[FIELD_AX + i] =
            spec->initial.amplitude / plane_wave_number(&wave) * (first.at[i] + I * second.at[i]);
    }
    return wave;
}

struct plane_wave plane_wave_mixed(const struct case_spec *spec)
{
    const struct case_physics *p = &spec->physics;
    struct plane_wave wave = wave_of_mode(spec);
    double u = p->cs0, a = p->cs0 * sqrt(p->mu0 * p->rho0) / plane_wave_number(&wave);
    const double scale[FIELD_COUNT] = {1, u, u, u, a, a, a, p->cp};
    for (enum field field = 0; field < FIELD_COUNT; field++)
        wave.amplitude[field] = spec->initial.amplitude * scale[field] * cexp(I * (field * field));
    return wave;
}

double complex plane_wave_phase(const struct case_spec *spec, struct int3 cell)
{
    double turns = 0;
    for (int i = 0; i < 3; i++) {
        int64_t cells = int3_at(spec->cells, i), mode = int3_at(spec->initial.mode, i);
        turns += (double)(mode * int3_at(cell, i) % cells) / (double)cells;
    }
    return cexp(2 * M_PI * I * turns);
}

double plane_wave_background(const struct case_spec *spec, const struct plane_wave *wave,
                             enum field field, struct int3 cell)
{
    double zigzag =
        (MIN(cell.x, spec->cells.x - cell.x) - spec->cells.x / 4.0) * case_spacing(spec, 0);
    switch (field) {
    case FIELD_LNRHO:
        return log(spec->physics.rho0);
    case FIELD_AY:
        return wave->mean_field[2] * zigzag;
    case FIELD_AZ:
        return -wave->mean_field[1] * zigzag;
    default:
        return 0;
    }
}

void plane_wave_fill(const struct case_spec *spec, const struct plane_wave *wave,
                     struct state *state)
{
    int64_t count = box_cells(state->box);
#pragma omp parallel for
    for (int64_t index = 0; index < count; index++) {
        struct int3 cell = box_cell(state->box, index);
        double complex phase = plane_wave_phase(spec, cell);
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            state_set(state, field, cell,
                      plane_wave_background(spec, wave, field, cell) +
                          creal(wave->amplitude[field] * phase));
        }
    }
}
