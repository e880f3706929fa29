/* Plane waves, with what the linearised continuous equations predict of them. */
#pragma once

#include <complex.h>

#include "core/case/case.h"

/* Field f is its background plus Re(amplitude[f] exp(i k·x + rate t)). The background is gas at
 * rest with ρ = ρ0 and s = 0, in the mean field. */
struct plane_wave {
    double k[3];
    double complex rate;
    double complex amplitude[FIELD_COUNT];
    /* A periodic A can hold no uniform B, so this is B for 0 < x < Lx/2, and −B in the other half.
     * It has no x component. */
    double mean_field[3];
};

/* These take the wave vector from `[initial] mode`, which must not be zero. */

/* `amplitude` is that of lnρ. */
struct plane_wave plane_wave_sound(const struct case_spec *spec);

/* The mode that does not travel, but decays by conduction. `amplitude` is that of s/cp. */
struct plane_wave plane_wave_heat(const struct case_spec *spec);

/* `amplitude` is that of u/cs0; the Alfvén speed is 0.8 cs0. `mode` needs a part along y or z. */
struct plane_wave plane_wave_alfven(const struct case_spec *spec);

/* A force-free field of uniform strength `amplitude`. */
struct plane_wave plane_wave_beltrami(const struct case_spec *spec);

/* A wave in every field, each with a phase of its own. It is no eigenmode, and has no rate. */
struct plane_wave plane_wave_mixed(const struct case_spec *spec);

/* exp(i k·x) at a cell. */
double complex plane_wave_phase(const struct case_spec *spec, struct int3 cell);

double plane_wave_background(const struct case_spec *spec, const struct plane_wave *wave,
                             enum field field, struct int3 cell);

/* Fills `state`, which may hold any box of the grid, with the wave at t = 0. */
void plane_wave_fill(const struct case_spec *spec, const struct plane_wave *wave,
                     struct state *state);

/* |k| */
double plane_wave_number(const struct plane_wave *wave);
