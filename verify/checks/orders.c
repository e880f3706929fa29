/* Orders of convergence, from how an error falls when the spacing or the step is halved. */
#include <math.h>

#include "core/solver/initial.h"
#include "core/solver/initial_wave.h"
#include "verify/checks/check.h"
#include "verify/gate/rhs.h"
#include "verify/truth/truth.h"

/* With fewer, the next term of the error moves the measured order by more than a half. */
enum { CELLS_PER_WAVELENGTH = 24 };

/* The order must round to the nominal one. An error that is not well above `noise`, the level of
 * rounding, shows no order. */
static void measure_order(const struct check *check, const char *name, double coarse, double fine,
                          double noise, int order)
{
    if (coarse < ldexp(16 * noise, order))
        check_measure(check, name, fine > 0 && coarse > 0 ? log2(coarse / fine) : 0, order,
                      INFINITY);
    else
        check_measure(check, name, log2(coarse / fine), order, 0.5);
}

struct error *spatial_order_validate(const struct case_spec *spec)
{
    if (spec->physics.eta <= 0 || spec->physics.nu + spec->physics.zeta <= 0)
        return error_input("it sees second derivatives through diffusion; set eta and nu above 0");
    for (int axis = 0; axis < 3; axis++) {
        int waves = abs(int3_at(spec->initial.mode, axis));
        if (waves == 0 || int3_at(spec->cells, axis) / waves < CELLS_PER_WAVELENGTH) {
            return error_input("it needs a wave along every axis, and %d cells per wavelength",
                               CELLS_PER_WAVELENGTH);
        }
    }
    return NULL;
}

/* One field carries a wave, and the right-hand side of another is then `factor` times that wave. */
struct derivative {
    const char *name;
    enum field of, seen_in;
    double complex factor;
};

enum { DERIVATIVE_COUNT = 7 };

static void list_derivatives(const struct case_physics *p, const double k[3],
                             struct derivative list[DERIVATIVE_COUNT])
{
    static const char *const FIRST[] = {"order of d/dx", "order of d/dy", "order of d/dz"};
    static const char *const CROSS[] = {"order of d2/dxdy", "order of d2/dydz", "order of d2/dzdx"};
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3;
        list[i] = (struct derivative){FIRST[i], FIELD_UX + i, FIELD_LNRHO, -I * k[i]};
        list[3 + i] = (struct derivative){CROSS[i], FIELD_UX + i, FIELD_UX + j,
                                          -(p->nu / 3 + p->zeta) * k[i] * k[j]};
    }
    list[6] = (struct derivative){"order of the Laplacian", FIELD_AX, FIELD_AX,
                                  -p->eta * (k[0] * k[0] + k[1] * k[1] + k[2] * k[2])};
}

/* The root mean square of the derivative's error, as a share of its amplitude. */
static struct error *derivative_error(struct solver *solver, const struct case_spec *spec,
                                      struct derivative derivative, double *error)
{
    SCOPED(state_free) struct state before = {0}, after = {0};
    struct plane_wave wave = {0};
    wave.amplitude[derivative.of] = 1;
    TRY(state_create(box_of_size(spec->cells), spec->precision, &before));
    plane_wave_fill(spec, &wave, &before);
    TRY(rhs_take(solver, &before, RHS_AS_SUBSTEP, &after));

    double duration = truth_beta(0) * rhs_dt(spec, RHS_AS_SUBSTEP), squares = 0;
    BOX_FOR_EACH (cell, before.box) {
        double change = state_get(&after, derivative.seen_in, cell) -
                        state_get(&before, derivative.seen_in, cell);
        double miss = change / duration - creal(derivative.factor * plane_wave_phase(spec, cell));
        squares += miss * miss;
    }
    *error = sqrt(squares / (double)box_cells(before.box)) / cabs(derivative.factor);
    return NULL;
}

static struct error *derivative_errors(const struct check *check, const struct case_spec *spec,
                                       const struct derivative list[DERIVATIVE_COUNT],
                                       double errors[DERIVATIVE_COUNT])
{
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(solver_open(check->factory, spec, &solver));
    for (int i = 0; i < DERIVATIVE_COUNT; i++)
        TRY(derivative_error(solver, spec, list[i], &errors[i]));
    return NULL;
}

/* Twice the waves in twice the box double the spacing, and need no second grid size. */
struct error *spatial_order_run(const struct check *check)
{
    const struct case_spec *spec = check->spec;
    struct case_spec doubled = *spec;
    doubled.initial.mode = int3_add(spec->initial.mode, spec->initial.mode);
    for (int axis = 0; axis < 3; axis++)
        doubled.length[axis] *= 2;

    struct plane_wave wave;
    struct derivative list[DERIVATIVE_COUNT];
    double fine[DERIVATIVE_COUNT], coarse[DERIVATIVE_COUNT];
    TRY(initial_plane_wave(spec, &wave));
    list_derivatives(&spec->physics, wave.k, list);
    TRY(derivative_errors(check, spec, list, fine));
    TRY(derivative_errors(check, &doubled, list, coarse));
    double noise = 2 * check_roundoff(spec) / pow(check_phase_step(spec), 2);
    for (int i = 0; i < DERIVATIVE_COUNT; i++)
        measure_order(check, list[i].name, coarse[i], fine[i], noise, spec->order);
    return NULL;
}

static struct error *evolve_refined(const struct check *check, int refinement, struct state *state)
{
    struct case_spec spec = *check->spec;
    spec.dt /= refinement;
    spec.steps *= refinement;
    TRY(initial_create(&spec, box_of_size(spec.cells), state));
    return check_evolve(check, &spec, state);
}

/* All three runs have the same spatial error, so their differences hold only that of the step. */
struct error *temporal_order_run(const struct check *check)
{
    SCOPED(state_free) struct state whole = {0}, half = {0}, quarter = {0};
    TRY(evolve_refined(check, 1, &whole));
    TRY(evolve_refined(check, 2, &half));
    TRY(evolve_refined(check, 4, &quarter));
    double noise = check_roundoff(check->spec) * sqrt(4.0 * SUBSTEPS * (double)check->spec->steps);
    measure_order(check, "order in time", check_distance(&half, &whole),
                  check_distance(&quarter, &half), noise, 3);
    return NULL;
}
