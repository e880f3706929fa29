/* Williamson's third-order scheme in three substeps: w ← α w + rate, f ← f + β dt w.
 *
 * α is 0 in the first substep, which therefore sets w to the rate without reading it. Nothing reads
 * the w of the last substep, so that need not be stored. */
#pragma once

#include "core/physics/constants.h"
#include "core/physics/real.h"

enum { FIRST_SUBSTEP = 0, LAST_SUBSTEP = 2 };

PHYSICS_FN real runge_kutta_accumulate(const struct physics_constants *c, real w, real rate)
{
    return real_axpy(c->alpha, w, rate);
}

PHYSICS_FN real runge_kutta_advance(const struct physics_constants *c, real f, real w)
{
    return real_axpy(c->beta_dt, w, f);
}
