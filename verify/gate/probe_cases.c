#include "verify/gate/probe_cases.h"

#include <math.h>

#include "core/base/hash.h"
#include "verify/gate/probes.h"

/* The largest footprint, and enough random cells that some are free of cancellation. */
enum { PROBE_SAMPLE = 224 };

/* How a scalar, or each component of a vector, is filled: the sum of three parts. */
struct filling {
    double noise;   /* in every cell, between − and + this */
    double impulse; /* in one cell, the same for all fields */
    double uniform;
};

/* Every number is only a size, which the seed varies by a tenth. Diffusivities, heating and cooling
 * that are not given are zero, and cs0 is about 1. */
struct design {
    const char *name;
    struct filling lnrho, u, a, s;
    struct case_physics physics;
    double dt; /* if given, a whole step is judged */
};

/* An impulse shows each stencil weight alone, in a cell of its own, however small the weight is.
 * Noise shows the terms that are products of different fields. */
static const struct design DESIGNS[] = {
    {"density impulse", .lnrho.impulse = 0.05, .physics.conductivity = 1},
    {"entropy impulse", .s.impulse = 0.05, .physics.conductivity = 1},
    {"velocity impulse, shear viscosity", .u.impulse = 0.05, .physics.nu = 1},
    {"velocity impulse, bulk viscosity", .u.impulse = 0.05, .physics.zeta = 1},
    {"magnetic impulse, diffusion", .a.impulse = 0.05, .physics.eta = 1},
    {"magnetic impulse, induction", .u.uniform = 1, .a.impulse = 0.05},
    {"advection", .lnrho.noise = 2, .u.noise = 1, .s.noise = 0.3, .physics.cs0 = 0.01},
    {"pressure", .lnrho.noise = 0.5, .s.noise = 0.5},
    {"Lorentz force", .lnrho.noise = 0.5, .a.noise = 1, .physics.eta = 1},
    {"viscous stratification", .lnrho.noise = 8, .u.noise = 0.01,
     .physics = {.cs0 = 1e-4, .nu = 1}},
    {"viscous heating", .lnrho.noise = 0.3, .u.noise = 1, .physics = {.nu = 1, .zeta = 1}},
    {"steep temperature", .lnrho.noise = 1, .s.noise = 4, .physics.conductivity = 1},
    {"cooling", .lnrho.noise = 0.3, .s.noise = 0.3, .physics.cooling = 1},
    /* The step changes s and u by more than they start with, so the state hides nothing. */
    {"heating, Runge-Kutta weights", .lnrho.noise = 0.5, .a.impulse = 0.01,
     .physics = {.eta = 1, .heating = 2000}, .dt = 1e-4},
    {"all terms", .lnrho.noise = 0.3, .u.noise = 0.5, .a.noise = 0.03, .s.noise = 0.3,
     .physics =
         {.nu = 0.02, .zeta = 0.03, .eta = 0.04, .conductivity = 0.01, .heating = 5, .cooling = 2},
     .dt = 4e-3},
};

size_t probe_count(void)
{
    return G_N_ELEMENTS(DESIGNS);
}

struct dice {
    uint64_t seed, thrown;
};

/* In [−1, 1). */
static double dice_throw(struct dice *dice)
{
    return ldexp((double)(hash_sequence(dice->seed, dice->thrown++) >> 11), -52) - 1;
}

static double near(struct dice *dice, double size)
{
    return size * (1 + dice_throw(dice) / 10);
}

/* No constant is 1, where a missing factor would not show, nor so far from it that its logarithm
 * widens the bound. γ differs from probe to probe, which tells an error in cs0 from one in ρ0. */
static struct case_physics vary_physics(struct case_physics sizes, struct dice *dice)
{
    struct case_physics p;
    p.gamma = 1.9 + 0.4 * dice_throw(dice);
    p.cp = near(dice, 1.25);
    p.cs0 = near(dice, sizes.cs0 > 0 ? sizes.cs0 : 1.15);
    p.rho0 = near(dice, 0.8);
    p.mu0 = near(dice, 0.7);
    p.nu = near(dice, sizes.nu);
    p.zeta = near(dice, sizes.zeta);
    p.eta = near(dice, sizes.eta);
    p.conductivity = near(dice, sizes.conductivity);
    p.heating = near(dice, sizes.heating);
    p.cooling = near(dice, sizes.cooling);
    return p;
}

static void fill(const struct design *design, struct int3 site, struct dice *dice,
                 struct state *state)
{
    const struct filling fillings[FIELD_COUNT] = {design->lnrho, design->u, design->u, design->u,
                                                  design->a,     design->a, design->a, design->s};
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        double uniform = near(dice, fillings[field].uniform);
        double impulse = near(dice, fillings[field].impulse);
        BOX_FOR_EACH (cell, state->box) {
            double noise = fillings[field].noise * dice_throw(dice);
            state_set(state, field, cell, uniform + noise + (int3_equal(cell, site) ? impulse : 0));
        }
    }
}

struct error *probe_create(size_t index, int order, enum precision precision, uint64_t seed,
                           struct probe *probe)
{
    const struct design *design = &DESIGNS[index];
    struct dice dice = {.seed = hash_sequence(seed, index)};
    *probe = (struct probe){
        .name = design->name,
        .steps = design->dt > 0,
        .spec = {.cells = PROBE_CELLS,
                 .length = {1.3, 1.7, 1.1},
                 .order = order,
                 .precision = precision,
                 .courant = 1,
                 .steps = 1,
                 .initial = {.kind = "uniform"}},
        .opening.sample = sample_new(PROBE_CELLS),
    };
    struct case_spec *spec = &probe->spec;
    g_snprintf(spec->name, sizeof spec->name, "probe \"%s\"", design->name);
    spec->dt = near(&dice, probe->steps ? design->dt : 1e-4);
    spec->physics = vary_physics(design->physics, &dice);

    struct sample *sample = &probe->opening.sample;
    sample_fill(sample, 1, dice.seed);
    struct int3 site = sample_cells(sample)[0];
    sample_add_footprint(sample, site, case_radius(spec));
    sample_fill(sample, PROBE_SAMPLE, dice.seed);

    TRY(state_create(sample->grid, precision, &probe->initial));
    fill(design, site, &dice, &probe->initial);
    opening_complete(&probe->opening, spec, &probe->initial);
    return NULL;
}

void probe_free(struct probe *probe)
{
    state_free(&probe->initial);
    opening_free(&probe->opening);
}
