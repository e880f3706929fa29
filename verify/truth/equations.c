/* The right-hand side, term by term as docs/physics.md writes it. */
#include "verify/truth/derivatives.h"
#include "verify/truth/rounding.h"

const char *term_name(enum term term)
{
    static const char *const NAMES[TERM_COUNT] = {
        [TERM_DENSITY_ADVECTION] = "the advection of density, u.grad(lnrho)",
        [TERM_COMPRESSION] = "the compression, div(u)",
        [TERM_VELOCITY_ADVECTION] = "the advection of velocity, u.grad(u)",
        [TERM_DENSITY_PRESSURE] = "the pressure force cs^2 grad(lnrho)",
        [TERM_ENTROPY_PRESSURE] = "the pressure force cs^2 grad(s)/cp",
        [TERM_LORENTZ] = "the Lorentz force, j x B/rho",
        [TERM_VISCOUS_LAPLACIAN] = "the viscous force nu laplace(u)",
        [TERM_VISCOUS_COMPRESSION] = "the viscous force nu grad(div(u))/3",
        [TERM_VISCOUS_STRATIFICATION] = "the viscous force 2 nu S.grad(lnrho)",
        [TERM_BULK_VISCOSITY] = "the bulk viscous force, zeta grad(div(u))",
        [TERM_INDUCTION] = "the induction, u x B",
        [TERM_MAGNETIC_DIFFUSION] = "the magnetic diffusion, eta laplace(A)",
        [TERM_ENTROPY_ADVECTION] = "the advection of entropy, u.grad(s)",
        [TERM_HEATING] = "the heating, H",
        [TERM_COOLING] = "the cooling, C",
        [TERM_CONDUCTION_LAPLACIAN] = "the heat conduction K laplace(lnT)/rho",
        [TERM_CONDUCTION_GRADIENT] = "the heat conduction K |grad(lnT)|^2/rho",
        [TERM_OHMIC_HEATING] = "the Ohmic heating, eta mu0 j^2",
        [TERM_VISCOUS_HEATING] = "the viscous heating, 2 rho nu S:S",
        [TERM_BULK_HEATING] = "the bulk viscous heating, zeta rho div(u)^2",
    };
    return NAMES[term];
}

struct constants {
    enum precision precision;
    struct exact half, third, two;
    struct exact gamma_less_one, gamma_over_cp, over_cp, cs0_squared, ln_rho0, mu0, over_mu0;
    struct exact heat_capacity; /* (γ − 1) cp, which is cs² / T */
    struct exact nu, zeta, eta, conductivity, heating, cooling;
    double folded_size;   /* of the logarithms that a solver may fold into the exponent of cs² */
    double amplification; /* the most that constants can magnify an underflow by */
};

static double at_least_one(double x)
{
    return MAX(x, 1);
}

static double larger_with_inverse(double x)
{
    return MAX(x, 1 / x);
}

/* An operand whose rounding matters beyond its own size: γ before 1 is taken off, ρ0 before its
 * logarithm is. */
static struct exact rounded_constant(double value, enum precision precision)
{
    struct exact constant = exact_of(value);
    constant.error = constant.size * rounding_share(precision, 1);
    return constant;
}

static struct constants constants_of(const struct case_spec *spec)
{
    const struct case_physics *p = &spec->physics;
    struct constants c = {
        .precision = spec->precision,
        .half = exact_of(0.5),
        .third = exact_inverse(exact_of(3)),
        .two = exact_of(2),
        .gamma_less_one = exact_subtract(rounded_constant(p->gamma, spec->precision), exact_of(1)),
        .over_cp = exact_inverse(exact_of(p->cp)),
        .cs0_squared = exact_multiply(exact_of(p->cs0), exact_of(p->cs0)),
        .ln_rho0 = exact_log(rounded_constant(p->rho0, spec->precision)),
        .mu0 = exact_of(p->mu0),
        .over_mu0 = exact_inverse(exact_of(p->mu0)),
        .nu = exact_of(p->nu),
        .zeta = exact_of(p->zeta),
        .eta = exact_of(p->eta),
        .conductivity = exact_of(p->conductivity),
        .heating = exact_of(p->heating),
        .cooling = exact_of(p->cooling),
    };
    c.gamma_less_one.size = fabs(p->gamma - 1);
    c.gamma_over_cp = exact_multiply(exact_of(p->gamma), c.over_cp);
    c.heat_capacity = exact_multiply(c.gamma_less_one, exact_of(p->cp));
    c.folded_size = fabs(log(c.cs0_squared.size)) + fabs(log(c.heat_capacity.size));
    c.amplification =
        larger_with_inverse(p->mu0) * larger_with_inverse(p->cp) * p->gamma *
        at_least_one(p->nu + p->zeta + p->eta + p->conductivity + c.heating.size + c.cooling.size);
    return c;
}

/* What the equations share at one cell, and the sum that they build. */
struct cell {
    const struct constants *c;
    struct derivatives d;
    struct exact rho, over_rho, cs2, over_rho_t, div_u;
    struct exact3 u, b, j, laplace_a;
    struct exact3 strain[3];

    struct exact rate[FIELD_COUNT];
    struct truth_terms *terms;
};

static void add_term(struct cell *cell, enum term term, enum field field, struct exact part)
{
    cell->rate[field] = exact_add(cell->rate[field], part);
    if (cell->terms)
        cell->terms->part[term][field] = exact_rounded(part);
}

static void add_vector_term(struct cell *cell, enum term term, enum field first, struct exact3 part)
{
    for (int i = 0; i < 3; i++)
        add_term(cell, term, first + i, part.at[i]);
}

static struct exact product3(struct exact a, struct exact b, struct exact c)
{
    return exact_multiply(exact_multiply(a, b), c);
}

static struct exact laplace(const struct cell *cell, enum field field)
{
    return exact3_sum(cell->d.of[field].second);
}

static struct exact3 vector_laplace(const struct cell *cell, enum field first)
{
    return (struct exact3){
        {laplace(cell, first), laplace(cell, first + 1), laplace(cell, first + 2)}};
}

/* −u·∇f */
static void add_advection(struct cell *cell, enum term term, enum field field)
{
    add_term(cell, term, field, exact_negate(exact3_dot(cell->u, cell->d.of[field].gradient)));
}

/* exp turns the absolute error of its argument into a relative one. */
static struct exact exponential(const struct constants *c, struct exact x, double folded_size)
{
    double argument_error =
        rounding_share(c->precision, ROUNDINGS_EXPONENT) * (x.size + x.error + folded_size);
    return exact_exp(x, argument_error + rounding_share(c->precision, ROUNDINGS_EXP));
}

/* cs² = cs0² exp(γ s/cp + (γ−1)(lnρ − ln ρ0)),  T = cs² / ((γ−1) cp) */
static void find_thermodynamics(struct cell *cell)
{
    const struct constants *c = cell->c;
    struct exact lnrho = cell->d.of[FIELD_LNRHO].value, s = cell->d.of[FIELD_SS].value;
    struct exact exponent =
        exact_add(exact_multiply(c->gamma_over_cp, s),
                  exact_multiply(c->gamma_less_one, exact_subtract(lnrho, c->ln_rho0)));
    cell->cs2 = exact_multiply(c->cs0_squared, exponential(c, exponent, c->folded_size));
    cell->rho = exponential(c, lnrho, 0);
    cell->over_rho = exact_inverse(cell->rho);
    cell->over_rho_t = product3(cell->over_rho, c->heat_capacity, exact_inverse(cell->cs2));
}

/* S_ij = ½ (∂j u_i + ∂i u_j) − ⅓ δ_ij ∇·u */
static void find_flow(struct cell *cell)
{
    const struct scalar_derivatives *u = &cell->d.of[FIELD_UX];
    cell->u = (struct exact3){{u[0].value, u[1].value, u[2].value}};
    cell->div_u = exact3_sum(
        (struct exact3){{u[0].gradient.at[0], u[1].gradient.at[1], u[2].gradient.at[2]}});
    struct exact mean_expansion = exact_multiply(cell->c->third, cell->div_u);
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3;
        cell->strain[i].at[i] = exact_subtract(u[i].gradient.at[i], mean_expansion);
        cell->strain[i].at[j] = cell->strain[j].at[i] =
            exact_multiply(cell->c->half, exact_add(u[i].gradient.at[j], u[j].gradient.at[i]));
    }
}

/* B = ∇ × A,  j = (∇(∇·A) − ∇²A) / μ0 */
static void find_magnetic_field(struct cell *cell)
{
    const struct scalar_derivatives *a = &cell->d.of[FIELD_AX];
    cell->laplace_a = vector_laplace(cell, FIELD_AX);
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        cell->b.at[i] = exact_subtract(a[k].gradient.at[j], a[j].gradient.at[k]);
        cell->j.at[i] = exact_multiply(
            cell->c->over_mu0, exact_subtract(cell->d.grad_div_a.at[i], cell->laplace_a.at[i]));
    }
}

/* D lnρ/Dt = −∇·u */
static void add_continuity(struct cell *cell)
{
    add_advection(cell, TERM_DENSITY_ADVECTION, FIELD_LNRHO);
    add_term(cell, TERM_COMPRESSION, FIELD_LNRHO, exact_negate(cell->div_u));
}

/* Du/Dt = −cs² ∇(s/cp + lnρ) + (j × B)/ρ + ν [∇²u + ⅓ ∇(∇·u) + 2 S·∇lnρ] + ζ ∇(∇·u) */
static void add_momentum(struct cell *cell)
{
    const struct constants *c = cell->c;
    struct exact3 grad_lnrho = cell->d.of[FIELD_LNRHO].gradient, grad_div = cell->d.grad_div_u;
    struct exact minus_cs2 = exact_negate(cell->cs2), two_nu = exact_multiply(c->two, c->nu);
    for (int i = 0; i < 3; i++) {
        add_advection(cell, TERM_VELOCITY_ADVECTION, FIELD_UX + i);
        add_term(cell, TERM_VISCOUS_STRATIFICATION, FIELD_UX + i,
                 exact_multiply(two_nu, exact3_dot(cell->strain[i], grad_lnrho)));
    }
    add_vector_term(cell, TERM_DENSITY_PRESSURE, FIELD_UX, exact3_scale(minus_cs2, grad_lnrho));
    add_vector_term(
        cell, TERM_ENTROPY_PRESSURE, FIELD_UX,
        exact3_scale(exact_multiply(minus_cs2, c->over_cp), cell->d.of[FIELD_SS].gradient));
    add_vector_term(cell, TERM_LORENTZ, FIELD_UX,
                    exact3_scale(cell->over_rho, exact3_cross(cell->j, cell->b)));
    add_vector_term(cell, TERM_VISCOUS_LAPLACIAN, FIELD_UX,
                    exact3_scale(c->nu, vector_laplace(cell, FIELD_UX)));
    add_vector_term(cell, TERM_VISCOUS_COMPRESSION, FIELD_UX,
                    exact3_scale(exact_multiply(c->nu, c->third), grad_div));
    add_vector_term(cell, TERM_BULK_VISCOSITY, FIELD_UX, exact3_scale(c->zeta, grad_div));
}

/* ∂A/∂t = u × B + η ∇²A */
static void add_induction(struct cell *cell)
{
    add_vector_term(cell, TERM_INDUCTION, FIELD_AX, exact3_cross(cell->u, cell->b));
    add_vector_term(cell, TERM_MAGNETIC_DIFFUSION, FIELD_AX,
                    exact3_scale(cell->c->eta, cell->laplace_a));
}

/* ∇·(K ∇T) / (ρT) = (K/ρ)(∇²lnT + |∇lnT|²),  lnT = γ s/cp + (γ−1) lnρ + a constant */
static void add_conduction(struct cell *cell)
{
    const struct constants *c = cell->c;
    struct exact diffusivity = exact_multiply(c->conductivity, cell->over_rho);
    struct exact laplace_lnt =
        exact_add(exact_multiply(c->gamma_over_cp, laplace(cell, FIELD_SS)),
                  exact_multiply(c->gamma_less_one, laplace(cell, FIELD_LNRHO)));
    struct exact3 grad_lnt =
        exact3_add(exact3_scale(c->gamma_over_cp, cell->d.of[FIELD_SS].gradient),
                   exact3_scale(c->gamma_less_one, cell->d.of[FIELD_LNRHO].gradient));
    add_term(cell, TERM_CONDUCTION_LAPLACIAN, FIELD_SS, exact_multiply(diffusivity, laplace_lnt));
    add_term(cell, TERM_CONDUCTION_GRADIENT, FIELD_SS,
             exact_multiply(diffusivity, exact3_dot(grad_lnt, grad_lnt)));
}

static void add_heat(struct cell *cell, enum term term, struct exact per_volume)
{
    add_term(cell, term, FIELD_SS, exact_multiply(cell->over_rho_t, per_volume));
}

/* ρT Ds/Dt = H − C + ∇·(K ∇T) + η μ0 j² + 2ρν S:S + ζρ (∇·u)² */
static void add_entropy(struct cell *cell)
{
    const struct constants *c = cell->c;
    struct exact3 strain_rows;
    for (int i = 0; i < 3; i++)
        strain_rows.at[i] = exact3_dot(cell->strain[i], cell->strain[i]);
    add_advection(cell, TERM_ENTROPY_ADVECTION, FIELD_SS);
    add_conduction(cell);
    add_heat(cell, TERM_HEATING, c->heating);
    add_heat(cell, TERM_COOLING, exact_negate(c->cooling));
    add_heat(cell, TERM_OHMIC_HEATING, product3(c->eta, c->mu0, exact3_dot(cell->j, cell->j)));
    add_heat(cell, TERM_VISCOUS_HEATING,
             product3(exact_multiply(c->two, c->nu), cell->rho, exact3_sum(strain_rows)));
    add_heat(cell, TERM_BULK_HEATING,
             product3(c->zeta, cell->rho, exact_multiply(cell->div_u, cell->div_u)));
}

/* What underflows can lose. Any operation may underflow, and the loss is then multiplied by at most
 * the other factors of its summand, in whatever order a solver takes them. */
static double underflow_bound(const struct cell *cell, const struct stencils *stencils,
                              enum field field)
{
    double operand = at_least_one(cell->d.largest), thermodynamics = 1;
    if (field == FIELD_SS)
        thermodynamics = larger_with_inverse(cell->rho.size) * at_least_one(cell->over_rho_t.size);
    else if (field >= FIELD_UX && field <= FIELD_UZ)
        thermodynamics = at_least_one(MAX(cell->over_rho.size, cell->cs2.size));
    return OPERATIONS_PER_CELL * rounding_underflow(cell->c->precision) * cell->c->amplification *
           at_least_one(stencils->largest_weight) * thermodynamics * operand * operand;
}

static struct truth_cell cell_rates(struct cell *cell, const struct stencils *stencils)
{
    for (enum field field = 0; field < FIELD_COUNT; field++)
        cell->rate[field] = EXACT_ZERO;
    if (cell->terms)
        *cell->terms = (struct truth_terms){0};
    find_thermodynamics(cell);
    find_flow(cell);
    find_magnetic_field(cell);
    add_continuity(cell);
    add_momentum(cell);
    add_induction(cell);
    add_entropy(cell);

    double algebra = rounding_share(cell->c->precision, ROUNDINGS_ALGEBRA);
    struct truth_cell rates;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        struct exact rate = cell->rate[field];
        double rounding = rate.error + algebra * (rate.size + rate.error);
        rates.field[field] = exact_store(rate, rounding + underflow_bound(cell, stencils, field));
    }
    return rates;
}

void truth_rates(const struct truth_model *model, struct truth_source source,
                 const struct int3 *cells, int64_t count, struct truth_cell *rates,
                 struct truth_terms *terms)
{
    const struct stencils stencils = stencils_derive(model);
    const struct constants constants = constants_of(model->spec);
#pragma omp parallel if (count > 64)
    {
        struct cell cell = {.c = &constants};
#pragma omp for schedule(dynamic, 16) nowait
        for (int64_t i = 0; i < count; i++) {
            cell.terms = terms ? &terms[i] : NULL;
            derivatives_at(&stencils, source, cells[i], &cell.d);
            rates[i] = cell_rates(&cell, &stencils);
        }
        mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
    }
}
