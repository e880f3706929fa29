/* The numbers that the shared physics needs for one substep, worked out once on the host by
 * core/solver/coefficients.c. Every member is a `scalar`, so the double version narrows to the
 * single one member by member. Compiled kernels hold this layout: add to its end only. */
#pragma once

#include "core/physics/scalar.h"

struct physics_constants {
    /* Stencil weights with the spacings folded in, [axis][distance − 1]. A cross derivative is
     * listed under the axis that it does not involve. */
    scalar first[3][MAX_RADIUS];
    scalar second[3][MAX_RADIUS];
    scalar cross[3][MAX_RADIUS];
    scalar centre[3];        /* of the second derivative along an axis */
    scalar centre_across[3]; /* of those along the other two */
    scalar centre_laplace;   /* of all three */

    scalar gamma_per_cp, gamma_minus_one, per_cp, cs0_squared, ln_rho0;
    scalar cs2_per_temperature; /* (γ − 1) cp */
    scalar per_mu0, eta, eta_mu0;
    scalar nu, two_nu, zeta, nu_third_plus_zeta;
    scalar conductivity, net_heating;

    scalar alpha, beta_dt;
};
