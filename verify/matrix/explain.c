#include "verify/matrix/explain.h"

#include <string.h>

#include "cpu_ref/cpu_solver.h"

/* Against a kernel that rounds differently, a difference counts from this share of the largest. */
static const double BEYOND_ROUNDING = 1e-2;

/* NULL if the states do not differ. */
static struct difference *record(const struct matrix *matrix, const struct state *model,
                                 const struct state *candidate, enum quantity quantity,
                                 struct moment moment, struct run_result *run)
{
    struct difference *first =
        locate_differences(model, candidate, &run->placement.exchange.decomposition,
                           case_radius(matrix->spec), run->gate ? BEYOND_ROUNDING : 0);
    if (!first)
        return NULL;
    first->quantity = quantity;
    first->moment = moment;
    if (matrix->options->slices)
        run->slices = matrix_keep(matrix, slices_through(model, candidate, first->cell));
    return first;
}

/* Compares after each substep from `from` on, until one differs. */
static struct error *step_side_by_side(struct matrix *matrix, struct solver *solvers[2],
                                       struct moment from, struct run_result *run,
                                       struct difference **first)
{
    /* The run's own states have served their purpose, and large grids have no room for more. */
    struct state *states[2] = {&matrix->candidate.rhs, &matrix->candidate.final};
    for (int i = 0; i < 2; i++)
        TRY(solver_load(solvers[i], &matrix->initial));
    for (struct moment next = {0}; next.step < matrix->reference.steps;) {
        struct moment now = next;
        double dt = 0;
        TRY(trajectory_next_dt(solvers[0], &next, &dt));
        for (; now.substep < SUBSTEPS; now.substep++) {
            bool look =
                now.step > from.step || (now.step == from.step && now.substep >= from.substep);
            for (int i = 0; i < 2; i++) {
                TRY(solver_substep(solvers[i], now.substep, dt));
                TRY(look ? solver_fetch(solvers[i], states[i]) : NULL);
            }
            if (look && (*first = record(matrix, states[0], states[1], QUANTITY_STATE, now, run)))
                return NULL;
        }
    }
    return NULL;
}

static struct error *find_first(struct matrix *matrix, const struct placement *placement,
                                struct run_result *run, struct difference **first)
{
    struct finding from = {.quantity = QUANTITY_RHS};
    if (run->gate && run->gate->judgement.verdict == VERDICT_FAIL)
        from = run->gate->judgement.first;
    if (from.quantity == QUANTITY_RHS)
        *first = record(matrix, &matrix->reference.rhs, &matrix->candidate.rhs, QUANTITY_RHS,
                        from.moment, run);
    if (*first)
        return NULL;

    SCOPED(solver_close) struct solver *reference = NULL;
    SCOPED(solver_close) struct solver *candidate = NULL;
    TRY(cpu_reference_open(matrix->spec, &reference));
    TRY(team_open(matrix->team, matrix->spec, placement, &candidate));
    return step_side_by_side(matrix, (struct solver *[]){reference, candidate}, from.moment, run,
                             first);
}

/* Whether the built-in kernel gives the reference's bits on this placement. */
static struct error *try_default(struct matrix *matrix, struct placement placement, bool *passes)
{
    placement.gpu.kernel = (struct kernel_choice){.untuned = true};
    placement.gpu.checks = false;
    SCOPED(solver_close) struct solver *solver = NULL;
    SCOPED(trajectory_free) struct trajectory own = {.unreduced = true};
    TRY(team_open(matrix->team, matrix->spec, &placement, &solver));
    TRY(trajectory_run(solver, &matrix->initial, &own));
    const struct trajectory *reference = &matrix->reference;
    *passes = memcmp(own.rhs.values, reference->rhs.values, state_bytes(&own.rhs)) == 0 &&
              memcmp(own.final.values, reference->final.values, state_bytes(&own.final)) == 0;
    return NULL;
}

struct error *explain_failure(struct matrix *matrix, const struct placement *placement,
                              struct run_result *run)
{
    struct difference *first = NULL;
    TRY(find_first(matrix, placement, run, &first));
    run->first = matrix_keep(matrix, first);
    if (!first || !first->segment_count || !kernel_may_round(&placement->gpu.kernel))
        return NULL;
    bool exchange_is_sound = false;
    TRY(try_default(matrix, *placement, &exchange_is_sound));
    if (exchange_is_sound)
        locate_clear_exchange(first, case_radius(matrix->spec));
    return NULL;
}
