/* The constants, the state and the steps of a scene. */
#include "verify/search/scene.h"

#include <math.h>
#include <string.h>

#include "core/base/hash.h"
#include "core/solver/stepping.h"
#include "cpu_ref/cpu_solver.h"

/* Sized so that no term drowns another. The seed varies each by a tenth. */
static const double ORDINARY_SPACING[3] = {0.13, 0.1, 0.17};
static const struct case_physics ORDINARY_PHYSICS = {1.5,   2.5,   1.3,  0.8, 0.7, 0.021,
                                                     0.034, 0.027, 0.03, 2.9, 1.1};
static const double ORDINARY_SPREAD[FIELD_COUNT] = {0.4, 0.5, 0.5, 0.5, 0.04, 0.04, 0.04, 0.2};

/* Shares of the stable step, in turn: it shrinks, repeats itself, grows and comes back. */
static const double STEP_SHARES[] = {0.4, 0.23, 0.23, 0.5, 0.11, 0.4, 0.401};

enum { CELLS_PER_IMPULSE = 400, MOST_SHORTENINGS = 200 };

static double or_one(double value)
{
    return value > 0 ? value : 1;
}

/* In [−1, 1). */
static double noise(uint64_t seed, uint64_t index)
{
    return ldexp((double)(hash_sequence(seed, index) >> 11), -52) - 1;
}

static struct units units_of(const struct design *design)
{
    struct units u = design->units;
    return (struct units){or_one(u.length), or_one(u.speed), or_one(u.density), or_one(u.entropy),
                          or_one(u.mu0)};
}

static struct case_physics physics_in(struct units u, uint64_t seed)
{
    struct case_physics p = ORDINARY_PHYSICS;
    double diffusivity = u.length * u.speed, power = u.density * pow(u.speed, 3) / u.length;
    const struct {
        double *value, unit;
    } constants[] = {
        {&p.gamma, 1},
        {&p.cp, u.entropy},
        {&p.cs0, u.speed},
        {&p.rho0, u.density},
        {&p.mu0, u.mu0},
        {&p.nu, diffusivity},
        {&p.zeta, diffusivity},
        {&p.eta, diffusivity},
        {&p.conductivity, u.density * u.entropy * diffusivity},
        {&p.heating, power},
        {&p.cooling, power},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(constants); i++)
        *constants[i].value *= constants[i].unit * (1 + noise(seed, i) / 10);
    return p;
}

/* Through the reader of case files, so that a value is what a user gets who types it. */
static struct error *override_physics(const char *keys, struct case_spec *spec)
{
    g_auto(GStrv) words = g_strsplit(keys, " ", -1);
    g_autoptr(GPtrArray) overrides = g_ptr_array_new_with_free_func(g_free);
    for (char **word = words; *word; word++) {
        if (**word)
            g_ptr_array_add(overrides, g_strconcat("physics.", *word, NULL));
    }
    g_ptr_array_add(overrides, NULL);
    g_autofree char *text = case_format(spec);
    struct case_spec typed;
    TRY(case_parse(spec->name, text, strlen(text), (const char *const *)overrides->pdata, &typed));
    spec->physics = typed.physics;
    return NULL;
}

/* From −1 to 1. */
static double texture_at(enum texture texture, uint64_t seed, struct box grid, struct int3 cell)
{
    int64_t index = box_index(grid, cell);
    uint64_t lot = hash_sequence(~seed, index);
    switch (texture) {
    case TEXTURE_ALONG_X:
    case TEXTURE_ALONG_Y:
    case TEXTURE_ALONG_Z:
        return noise(seed, int3_at(cell, (int)texture - TEXTURE_ALONG_X));
    case TEXTURE_GAPS:
        return lot % 2 ? noise(seed, index) : 0;
    case TEXTURE_LEVELS:
        return (double)(lot % 3) - 1;
    case TEXTURE_IMPULSES:
        return lot % CELLS_PER_IMPULSE ? 0 : noise(seed, index);
    case TEXTURE_NOISE:
        break;
    }
    return noise(seed, index);
}

static void fill_state(const struct design *design, const struct case_spec *spec, uint64_t seed,
                       struct state *state)
{
    struct units in = units_of(design);
    double u = in.speed, a = in.speed * sqrt(in.density * in.mu0) * in.length;
    const double unit[FIELD_COUNT] = {1, u, u, u, a, a, a, spec->physics.cp};
    const struct band bands[FIELD_COUNT] = {design->lnrho, design->u, design->u, design->u,
                                            design->a,     design->a, design->a, design->s};
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        struct band band = bands[field];
        double spread =
            or_one(design->spread) * (band.spread > 0 ? band.spread : ORDINARY_SPREAD[field]);
        double mean = band.mean + (field == FIELD_LNRHO ? log(spec->physics.rho0) : 0);
        uint64_t stream = hash_sequence(seed, field);
        BOX_FOR_EACH (cell, state->box) {
            bool flat = design->flat >> field & 1;
            double texture = flat ? 0 : texture_at(design->texture, stream, state->box, cell);
            state_set(state, field, cell, unit[field] * (mean + spread * texture));
        }
    }
}

/* Whether no exponent of the thermodynamics has moved far. */
static bool is_calm(const struct scene *scene, const struct state *last)
{
    bool calm = true;
    BOX_FOR_EACH (cell, last->box) {
        double lnrho = state_get(last, FIELD_LNRHO, cell), s = state_get(last, FIELD_SS, cell);
        calm &= fabs(lnrho - state_get(&scene->initial, FIELD_LNRHO, cell)) < 2 &&
                fabs(s - state_get(&scene->initial, FIELD_SS, cell)) < 2 * scene->spec.physics.cp;
    }
    return calm;
}

/* A long step shows the most bits of the right-hand side. The stable one knows nothing of heating,
 * so it is shortened until the CPU's run stays calm. */
static struct error *choose_steps(const struct design *design, struct scene *scene)
{
    SCOPED(solver_close) struct solver *cpu = NULL;
    SCOPED(state_free) struct state last = {0};
    struct reduction limits;
    TRY(cpu_reference_open(&scene->spec, &cpu));
    TRY(solver_load(cpu, &scene->initial));
    TRY(solver_reduce(cpu, REDUCE_LIMITS, &limits));
    double dt = or_one(design->pace) * stepping_stable_dt(&scene->spec, &limits);
    for (int attempt = 0; attempt < MOST_SHORTENINGS; attempt++, dt /= 8) {
        scene->spec.dt = dt * STEP_SHARES[0];
        TRY(solver_load(cpu, &scene->initial));
        for (int step = 0; step < scene->steps; step++) {
            scene->dts[step] = dt * STEP_SHARES[step % G_N_ELEMENTS(STEP_SHARES)];
            TRY(solver_step(cpu, scene->dts[step]));
        }
        TRY(solver_fetch(cpu, &last));
        if (is_calm(scene, &last))
            return NULL;
    }
    return error_environment("on the CPU, no step is short enough for the %s", scene->spec.name);
}

struct error *scene_fill(const struct design *design, struct variant variant, struct scene *scene)
{
    uint64_t seed = hash_sequence(variant.seed, g_str_hash(design->name));
    struct units units = units_of(design);
    struct case_spec *spec = &scene->spec;
    scene->steps = design->rhs_only ? 0 : MAX(design->steps, 1);
    *spec = (struct case_spec){
        .cells = spec->cells,
        .order = variant.order,
        .precision = variant.precision,
        .courant = 1,
        .steps = MAX(scene->steps, 1),
        .physics = physics_in(units, hash_sequence(seed, 0)),
        .initial = {.kind = "uniform", .seed = seed},
    };
    g_snprintf(spec->name, sizeof spec->name, "trial %s", design->name);
    for (int axis = 0; axis < 3; axis++) {
        double ordinary = ORDINARY_SPACING[axis] * (1 + noise(~seed, axis) / 10);
        double spacing = design->spacing[axis] > 0 ? design->spacing[axis] : ordinary;
        spec->length[axis] = units.length * spacing * int3_at(spec->cells, axis);
    }
    TRY(design->physics ? override_physics(design->physics, spec) : NULL);

    TRY(state_create(box_of_size(spec->cells), spec->precision, &scene->initial));
    fill_state(design, spec, hash_sequence(seed, 1), &scene->initial);
    scene->dts = g_new(double, scene->steps);
    return choose_steps(design, scene);
}

void scene_free(struct scene *scene)
{
    state_free(&scene->initial);
    g_clear_pointer(&scene->dts, g_free);
}
