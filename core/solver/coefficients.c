#include "core/solver/coefficients.h"

#include <math.h>
#include <string.h>

/* [radius − 1][distance − 1] */
static const double FIRST_WEIGHTS[MAX_RADIUS][MAX_RADIUS] = {
    {1.0 / 2},
    {2.0 / 3, -1.0 / 12},
    {3.0 / 4, -3.0 / 20, 1.0 / 60},
    {4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280},
};
static const double SECOND_WEIGHTS[MAX_RADIUS][MAX_RADIUS] = {
    {1.0},
    {4.0 / 3, -1.0 / 12},
    {3.0 / 2, -3.0 / 20, 1.0 / 90},
    {8.0 / 5, -1.0 / 5, 8.0 / 315, -1.0 / 560},
};

double coefficient_alpha(int substep)
{
    static const double ALPHA[] = {0, -5.0 / 9, -153.0 / 128};
    return ALPHA[substep];
}

double coefficient_beta(int substep)
{
    static const double BETA[] = {1.0 / 3, 15.0 / 16, 8.0 / 15};
    return BETA[substep];
}

static void fold_spacings(const struct case_spec *spec, struct physics_constants *c)
{
    int radius = case_radius(spec);
    for (int axis = 0; axis < 3; axis++) {
        double h = case_spacing(spec, axis);
        double area = case_spacing(spec, (axis + 1) % 3) * case_spacing(spec, (axis + 2) % 3);
        for (int k = radius - 1; k >= 0; k--) {
            c->first[axis][k] = FIRST_WEIGHTS[radius - 1][k] / h;
            c->second[axis][k] = SECOND_WEIGHTS[radius - 1][k] / (h * h);
            c->cross[axis][k] = SECOND_WEIGHTS[radius - 1][k] / (4 * area);
            c->centre[axis] -= 2 * c->second[axis][k];
        }
    }
    for (int axis = 0; axis < 3; axis++)
        c->centre_across[axis] = c->centre[(axis + 1) % 3] + c->centre[(axis + 2) % 3];
    c->centre_laplace = c->centre[0] + c->centre_across[0];
}

struct physics_constants coefficients_fold(const struct case_spec *spec, int substep, double dt)
{
    const struct case_physics *p = &spec->physics;
    struct physics_constants c = {
        .gamma_per_cp = p->gamma / p->cp,
        .gamma_minus_one = p->gamma - 1,
        .per_cp = 1 / p->cp,
        .cs0_squared = p->cs0 * p->cs0,
        .ln_rho0 = log(p->rho0),
        .cs2_per_temperature = (p->gamma - 1) * p->cp,
        .per_mu0 = 1 / p->mu0,
        .eta = p->eta,
        .eta_mu0 = p->eta * p->mu0,
        .nu = p->nu,
        .two_nu = 2 * p->nu,
        .zeta = p->zeta,
        .nu_third_plus_zeta = p->nu / 3 + p->zeta,
        .conductivity = p->conductivity,
        .net_heating = p->heating - p->cooling,
        .alpha = coefficient_alpha(substep),
        .beta_dt = coefficient_beta(substep) * dt,
    };
    fold_spacings(spec, &c);
    return c;
}

size_t coefficients_store(void *out, const void *doubles, size_t bytes, enum precision precision)
{
    if (precision == PRECISION_DOUBLE) {
        memcpy(out, doubles, bytes);
        return bytes;
    }
    for (size_t i = 0; i < bytes / sizeof(double); i++) {
        double value = 0;
        memcpy(&value, (const char *)doubles + i * sizeof value, sizeof value);
        float narrow = (float)value;
        memcpy((char *)out + i * sizeof narrow, &narrow, sizeof narrow);
    }
    return bytes / 2;
}
