/* The substep of the plain solver, in the type `real`. Included once for each precision. */

struct NAME(grid) {
    const real *values;
    struct int3 cells;
    int radius;
    real first[3][TRUTH_MAX_RADIUS], second[3][TRUTH_MAX_RADIUS], cross[3][TRUTH_MAX_RADIUS];
    real centre[3];
};

/* All derivatives of one field at a cell. `cross[i]` is in the plane (i, i + 1). */
struct NAME(local) {
    real value, d[3], dd[3], cross[3], laplace;
};

static struct NAME(local)
    NAME(differentiate)(const struct NAME(grid) * grid, enum field field, const struct arms *arms)
{
    const real *f = grid->values + field * int3_product(grid->cells) + arms->centre;
    struct NAME(local) l = {.value = *f};
    for (int i = 0; i < 3; i++) {
        const int64_t *a = arms->at[i] + TRUTH_MAX_RADIUS,
                      *b = arms->at[(i + 1) % 3] + TRUTH_MAX_RADIUS;
        l.dd[i] = grid->centre[i] * l.value;
        for (int k = 1; k <= grid->radius; k++) {
            real first = grid->first[i][k - 1], second = grid->second[i][k - 1];
            l.d[i] = l.d[i] + first * f[a[k]] - first * f[a[-k]];
            l.dd[i] = l.dd[i] + second * f[a[k]] + second * f[a[-k]];
            l.cross[i] += grid->cross[i][k - 1] *
                          (f[a[k] + b[k]] + f[a[-k] + b[-k]] - f[a[k] + b[-k]] - f[a[-k] + b[k]]);
        }
        l.laplace += l.dd[i];
    }
    return l;
}

static real NAME(grad_div)(const struct NAME(local) v[3], int i)
{
    return v[i].dd[i] + v[(i + 1) % 3].cross[i] + v[(i + 2) % 3].cross[(i + 2) % 3];
}

static void NAME(rates)(const struct plain *plain, const struct NAME(local) f[FIELD_COUNT],
                        real rate[FIELD_COUNT])
{
#define ADD(field, name, part) rate[field] += (real)(1 + plain->flaws->term[TERM_##name]) * (part)
    const struct case_physics *p = &plain->physics;
    const struct NAME(local) *r = &f[FIELD_LNRHO], *u = &f[FIELD_UX], *a = &f[FIELD_AX],
                             *s = &f[FIELD_SS];
    real gamma = p->gamma, cp = p->cp, cs0 = p->cs0, mu0 = p->mu0, nu = p->nu, zeta = p->zeta,
         eta = p->eta;
    real ln_cs2 = (2 * log(cs0) - (gamma - 1) * log((real)p->rho0)) + gamma / cp * s->value +
                  (gamma - 1) * r->value;
    real cs2 = exp(ln_cs2), rho = exp(r->value);
    real heat = exp(log((gamma - 1) * cp) - ln_cs2 - r->value);
    real conduction = (real)p->conductivity / rho;
    real div = u[0].d[0] + u[1].d[1] + u[2].d[2], b[3], j[3];
    for (int i = 0; i < 3; i++) {
        b[i] = a[(i + 2) % 3].d[(i + 1) % 3] - a[(i + 1) % 3].d[(i + 2) % 3];
        j[i] = (NAME(grad_div)(a, i) - a[i].laplace) / mu0;
    }
    for (int i = 0; i < 3; i++) {
        int m = (i + 1) % 3, n = (i + 2) % 3;
        real grad_lnt = gamma * s->d[i] / cp + (gamma - 1) * r->d[i];
        for (int k = 0; k < 3; k++) {
            real strain = (u[i].d[k] + u[k].d[i]) / 2 - (i == k ? div / 3 : 0);
            ADD(FIELD_UX + i, VELOCITY_ADVECTION, -u[k].value * u[i].d[k]);
            ADD(FIELD_UX + i, VISCOUS_STRATIFICATION, 2 * nu * strain * r->d[k]);
            ADD(FIELD_SS, VISCOUS_HEATING, heat * 2 * rho * nu * strain * strain);
        }
        ADD(FIELD_LNRHO, DENSITY_ADVECTION, -u[i].value * r->d[i]);
        ADD(FIELD_UX + i, DENSITY_PRESSURE, -cs2 * r->d[i]);
        ADD(FIELD_UX + i, ENTROPY_PRESSURE, -cs2 * s->d[i] / cp);
        ADD(FIELD_UX + i, LORENTZ, (j[m] * b[n] - j[n] * b[m]) / rho);
        ADD(FIELD_UX + i, VISCOUS_LAPLACIAN, nu * u[i].laplace);
        ADD(FIELD_UX + i, VISCOUS_COMPRESSION, nu * NAME(grad_div)(u, i) / 3);
        ADD(FIELD_UX + i, BULK_VISCOSITY, zeta * NAME(grad_div)(u, i));
        ADD(FIELD_AX + i, INDUCTION, u[m].value * b[n] - u[n].value * b[m]);
        ADD(FIELD_AX + i, MAGNETIC_DIFFUSION, eta * a[i].laplace);
        ADD(FIELD_SS, ENTROPY_ADVECTION, -u[i].value * s->d[i]);
        ADD(FIELD_SS, CONDUCTION_GRADIENT, conduction * grad_lnt * grad_lnt);
        ADD(FIELD_SS, OHMIC_HEATING, heat * eta * mu0 * j[i] * j[i]);
    }
    ADD(FIELD_LNRHO, COMPRESSION, -div);
    ADD(FIELD_SS, HEATING, heat * (real)p->heating);
    ADD(FIELD_SS, COOLING, -heat * (real)p->cooling);
    ADD(FIELD_SS, CONDUCTION_LAPLACIAN,
        conduction * (gamma * s->laplace / cp + (gamma - 1) * r->laplace));
    ADD(FIELD_SS, BULK_HEATING, heat * zeta * rho * div * div);
#undef ADD
}

/* Overwrites the previous state with the next. */
static void NAME(substep)(struct plain *plain, int index, real dt)
{
    const struct case_spec *spec = &plain->base.spec;
    struct NAME(grid) grid = {plain->now.values, spec->cells, .radius = case_radius(spec)};
    for (int i = 0; i < 3; i++) {
        real h = (real)plain->length[i] / int3_at(spec->cells, i);
        real next_h = (real)plain->length[(i + 1) % 3] / int3_at(spec->cells, (i + 1) % 3);
        for (int k = 0; k < grid.radius; k++) {
            grid.first[i][k] = (real)weight(plain, STENCIL_FIRST, k) / h;
            grid.second[i][k] = (real)weight(plain, STENCIL_SECOND, k) / (h * h);
            grid.cross[i][k] = (real)weight(plain, STENCIL_CROSS, k) / (4 * h * next_h);
            grid.centre[i] -= 2 * grid.second[i][k];
        }
    }
    real alpha = ALPHA[index] * (1 + plain->flaws->alpha[index]), beta = beta_of(plain, index);
    real beta_before = index > 0 ? beta_of(plain, index - 1) : 1;
    BOX_FOR_EACH (cell, plain->base.box) {
        struct arms arms = arms_of(plain->base.box, cell, grid.radius);
        struct NAME(local) f[FIELD_COUNT];
        real rate[FIELD_COUNT] = {0};
        for (enum field field = 0; field < FIELD_COUNT; field++)
            f[field] = NAME(differentiate)(&grid, field, &arms);
        NAME(rates)(plain, f, rate);
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            real *other = state_address(&plain->previous, field, cell);
            real w = index > 0 ? (f[field].value - *other) / (beta_before * dt) : 0;
            *other = f[field].value + beta * dt * (alpha * w + rate[field]);
        }
    }
}
