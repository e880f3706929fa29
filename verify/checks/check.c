#include "verify/checks/check.h"

#include <math.h>

#include "verify/compare/errors.h"

void check_measure(const struct check *check, const char *name, double measured, double expected,
                   double tolerance)
{
    enum verdict verdict = VERDICT_FAIL;
    if (isfinite(measured) && fabs(measured - expected) <= tolerance) {
        bool loose = expected != 0 && tolerance > fabs(expected) / 2;
        verdict = loose ? VERDICT_INCONCLUSIVE : VERDICT_PASS;
    }
    struct check_result *result = check->result;
    g_assert(result->count < MAX_CHECK_MEASUREMENTS);
    struct check_measurement *measurement = &result->measurements[result->count++];
    *measurement = (struct check_measurement){"", measured, expected, tolerance, verdict};
    g_strlcpy(measurement->name, name, sizeof measurement->name);
    result->verdict = MAX(result->verdict, verdict);
}

struct error *check_evolve(const struct check *check, const struct case_spec *spec,
                           struct state *state)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(solver_open(check->factory, spec, &solver));
    TRY(solver_load(solver, state));
    for (int64_t step = 0; step < spec->steps; step++)
        TRY(solver_step(solver, spec->dt));
    return solver_fetch(solver, state);
}

double check_distance(const struct state *a, const struct state *b)
{
    g_autofree struct errors *fields = g_new0(struct errors, FIELD_COUNT);
    errors_add_states(fields, a, b);
    for (enum field field = 1; field < FIELD_COUNT; field++)
        errors_merge(fields, &fields[field]);
    return fields->max_absolute > 0 ? fields->max_absolute / fields->largest_model : 0;
}

double check_roundoff(const struct case_spec *spec)
{
    return ldexp(1, -precision_digits(spec->precision));
}

double check_phase_step(const struct case_spec *spec)
{
    double turns = 0;
    for (int i = 0; i < 3; i++)
        turns = fmax(turns, fabs((double)int3_at(spec->initial.mode, i) / int3_at(spec->cells, i)));
    return 2 * M_PI * turns;
}
