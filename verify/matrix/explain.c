#include "verify/matrix/explain.h"

#include "cpu_ref/cpu_solver.h"

/* Against a kernel that rounds differently, a difference counts from this share of the largest. */
static const double BEYOND_ROUNDING = 1e-2;

/* Returns whether the states differ. */
static bool record(const struct matrix *matrix, const struct state *model,
                   const struct state *candidate, enum quantity quantity, struct moment moment,
                   struct run_result *run)
{
    struct difference *first =
        locate_differences(model, candidate, &run->placement.exchange.decomposition,
                           case_radius(matrix->spec), run->gate ? BEYOND_ROUNDING : 0);
    if (!first)
        return false;
    first->quantity = quantity;
    first->moment = moment;
    run->first = matrix_keep(matrix, first);
    if (matrix->options->slices)
        run->slices = matrix_keep(matrix, slices_through(model, candidate, first->cell));
    return true;
}

/* Compares after each substep from `from` on, until one differs. */
static struct error *step_side_by_side(struct matrix *matrix, struct solver *solvers[2],
                                       struct moment from, struct run_result *run)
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
            if (look && record(matrix, states[0], states[1], QUANTITY_STATE, now, run))
                return NULL;
        }
    }
    return NULL;
}

struct error *explain_failure(struct matrix *matrix, const struct placement *placement,
                              struct run_result *run)
{
    struct finding from = {.quantity = QUANTITY_RHS};
    if (run->gate && run->gate->judgement.verdict == VERDICT_FAIL)
        from = run->gate->judgement.first;
    if (from.quantity == QUANTITY_RHS &&
        record(matrix, &matrix->reference.rhs, &matrix->candidate.rhs, QUANTITY_RHS, from.moment,
               run))
        return NULL;

    SCOPED(solver_close) struct solver *reference = NULL;
    SCOPED(solver_close) struct solver *candidate = NULL;
    TRY(cpu_reference_open(matrix->spec, &reference));
    TRY(team_open(matrix->team, matrix->spec, placement, &candidate));
    return step_side_by_side(matrix, (struct solver *[]){reference, candidate}, from.moment, run);
}
