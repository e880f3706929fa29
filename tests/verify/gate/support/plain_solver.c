#include "tests/verify/gate/support/plain_solver.h"

#include <tgmath.h>

struct plain {
    struct solver base;
    const struct flaws *flaws;
    struct case_physics physics;
    double length[3];
    struct state now, previous;
    int substeps;
};

static const double ALPHA[SUBSTEPS] = {0, -5.0 / 9, -153.0 / 128};

static double beta_of(const struct plain *plain, int index)
{
    static const double BETA[SUBSTEPS] = {1.0 / 3, 15.0 / 16, 8.0 / 15};
    return BETA[index] * (1 + plain->flaws->beta[index]);
}

static double weight(const struct plain *plain, enum stencil stencil, int k)
{
    static const double WEIGHTS[2][4][4] = {
        {{1.0 / 2},
         {2.0 / 3, -1.0 / 12},
         {3.0 / 4, -3.0 / 20, 1.0 / 60},
         {4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280}},
        {{1},
         {4.0 / 3, -1.0 / 12},
         {3.0 / 2, -3.0 / 20, 1.0 / 90},
         {8.0 / 5, -1.0 / 5, 8.0 / 315, -1.0 / 560}},
    };
    return WEIGHTS[stencil != STENCIL_FIRST][case_radius(&plain->base.spec) - 1][k] *
           (1 + plain->flaws->weight[stencil][k]);
}

/* The index of a cell, and what to add to it to move along each axis. */
struct arms {
    int64_t centre;
    int64_t at[3][2 * TRUTH_MAX_RADIUS + 1];
};

static struct arms arms_of(struct box grid, struct int3 cell, int radius)
{
    struct arms arms = {.centre = box_index(grid, cell)};
    int64_t stride = 1;
    for (int i = 0; i < 3; i++) {
        int here = int3_at(cell, i), cells = int3_at(grid.high, i);
        for (int k = -radius; k <= radius; k++)
            arms.at[i][TRUTH_MAX_RADIUS + k] = ((here + k + cells) % cells - here) * stride;
        stride *= cells;
    }
    return arms;
}

#define real double
#define NAME(name) name##_double
#include "tests/verify/gate/support/plain_substep.h"
#undef real
#undef NAME
#define real float
#define NAME(name) name##_single
#include "tests/verify/gate/support/plain_substep.h" // NOLINT(readability-duplicate-include)

static struct error *plain_load(struct solver *solver, const struct state *state)
{
    struct plain *plain = (struct plain *)solver;
    state_copy(&plain->now, state);
    plain->substeps = 0;
    return NULL;
}

static struct error *plain_fetch(struct solver *solver, struct state *state)
{
    state_copy(state, &((struct plain *)solver)->now);
    return NULL;
}

static struct error *plain_substep(struct solver *solver, int index, double dt)
{
    struct plain *plain = (struct plain *)solver;
    if (solver->spec.precision == PRECISION_DOUBLE)
        substep_double(plain, index, dt);
    else
        substep_single(plain, index, dt);
    struct state next = plain->previous;
    plain->previous = plain->now;
    plain->now = next;
    const struct flaws *flaws = plain->flaws;
    if (plain->substeps++ >= flaws->blot_from) {
        state_set(&next, FIELD_UY, flaws->blot_cell,
                  state_get(&next, FIELD_UY, flaws->blot_cell) + flaws->blot);
    }
    return NULL;
}

static void plain_close(struct solver *solver)
{
    struct plain *plain = (struct plain *)solver;
    state_free(&plain->now);
    state_free(&plain->previous);
    g_free(plain);
}

static struct error *plain_open(const void *context, const struct case_spec *spec,
                                struct solver **solver)
{
    static const struct solver_ops OPS = {
        .load = plain_load, .fetch = plain_fetch, .substep = plain_substep, .close = plain_close};
    struct plain *plain = g_new0(struct plain, 1);
    plain->base = (struct solver){&OPS, *spec, box_of_size(spec->cells)};
    plain->flaws = context;
    plain->physics = spec->physics;
    for (size_t at = 0; at < sizeof plain->physics; at += sizeof(double)) {
        G_STRUCT_MEMBER(double, &plain->physics, at) *=
            1 + G_STRUCT_MEMBER(double, &plain->flaws->physics, at);
    }
    for (int i = 0; i < 3; i++)
        plain->length[i] = spec->length[i] * (1 + plain->flaws->length[i]);
    *solver = &plain->base;
    TRY(state_create(plain->base.box, spec->precision, &plain->now));
    return state_create(plain->base.box, spec->precision, &plain->previous);
}

struct solver_factory plain_factory(const struct flaws *flaws)
{
    return (struct solver_factory){plain_open, flaws};
}
