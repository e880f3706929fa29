#include "verify/matrix/trajectory.h"

#include <inttypes.h>
#include <math.h>

#include "verify/gate/rhs.h"

/* An adaptive step below this share of the first would let a wrong kernel run for ever. */
static const double COLLAPSE = 1e-3;

struct record {
    struct moment moment;
    struct reduction reduction;
    double dt; /* that the case allows from there */
};

struct error *trajectory_next_dt(struct solver *solver, struct moment *now, double *dt)
{
    const struct case_spec *spec = &solver->spec;
    struct reduction reduction = {0};
    if (stepping_is_adaptive(spec))
        TRY(solver_reduce(solver, REDUCE_LIMITS, &reduction));
    *dt = stepping_advance(spec, stepping_dt(spec, &reduction), now);
    return NULL;
}

static struct error *take_record(struct solver *solver, struct moment now,
                                 enum reduction_scope scope, GArray *records, struct record *record)
{
    *record = (struct record){.moment = now};
    TRY(solver_reduce(solver, scope, &record->reduction));
    record->dt = stepping_dt(&solver->spec, &record->reduction);
    g_array_append_val(records, *record);
    return NULL;
}

static struct error *take_steps(struct solver *solver, struct trajectory *trajectory)
{
    const struct case_spec *spec = &solver->spec;
    struct moment now = {0};
    struct record record = {.dt = spec->dt};
    while (!stepping_is_done(spec, now)) {
        if (stepping_is_adaptive(spec)) {
            TRY(take_record(solver, now, REDUCE_LIMITS, trajectory->records, &record));
            SCOPED(error_clear) struct error *blown = stepping_check(spec, now, &record.reduction);
            if (blown && now.step == 0)
                return g_steal_pointer(&blown);
            trajectory->collapsed =
                !blown && now.step > 0 && record.dt < COLLAPSE * trajectory->first_dt;
            if (blown || trajectory->collapsed)
                break;
        }
        double dt = stepping_advance(spec, record.dt, &now);
        if (now.step == 1)
            trajectory->first_dt = dt;
        g_array_append_val(trajectory->dts, dt);
        TRY(solver_step(solver, dt));
    }
    trajectory->steps = now.step;
    if (trajectory->unreduced)
        return NULL;
    return take_record(solver, now, REDUCE_ALL, trajectory->records, &record);
}

struct error *trajectory_run(struct solver *solver, const struct state *initial,
                             struct trajectory *trajectory)
{
    g_clear_pointer(&trajectory->records, g_array_unref);
    trajectory->records = g_array_new(false, false, sizeof(struct record));
    g_clear_pointer(&trajectory->dts, g_array_unref);
    trajectory->dts = g_array_new(false, false, sizeof(double));
    TRY(rhs_take(solver, initial, RHS_ALONE, &trajectory->rhs));
    TRY(solver_load(solver, initial));
    TRY(take_steps(solver, trajectory));
    return solver_fetch(solver, &trajectory->final);
}

static char *compare_value(const char *name, double model, double candidate)
{
    if (model == candidate && !signbit(model) == !signbit(candidate))
        return NULL;
    return g_strdup_printf("%s is %.17g, and the reference's is %.17g", name, candidate, model);
}

static char *compare_record(const struct record *model, const struct record *candidate)
{
    const struct reduction *a = &model->reduction, *b = &candidate->reduction;
    char *difference = compare_value("the largest magnitude", a->peak, b->peak);
    if (!difference && (a->peak_field != b->peak_field || !int3_equal(a->peak_cell, b->peak_cell)))
        difference =
            g_strdup_printf("the largest magnitude is found in %s at (%d, %d, %d), and the "
                            "reference's in %s at (%d, %d, %d)",
                            field_name(b->peak_field), INT3_PARTS(b->peak_cell),
                            field_name(a->peak_field), INT3_PARTS(a->peak_cell));
    for (int i = 0; !difference && i < REDUCTION_VALUES; i++) {
        struct reduction_value value = reduction_value(a, i);
        difference = compare_value(value.name, value.value, reduction_value(b, i).value);
    }
    if (!difference)
        difference = compare_value("the time", model->moment.time, candidate->moment.time);
    return difference ? difference : compare_value("dt", model->dt, candidate->dt);
}

char *trajectory_compare_records(const struct trajectory *model, const struct trajectory *candidate)
{
    for (unsigned i = 0; i < MIN(model->records->len, candidate->records->len); i++) {
        const struct record *record = &g_array_index(model->records, struct record, i);
        g_autofree char *difference =
            compare_record(record, &g_array_index(candidate->records, struct record, i));
        if (difference)
            return g_strdup_printf("at step %" PRId64 ", %s", record->moment.step, difference);
    }
    return model->steps == candidate->steps ? NULL : g_strdup("the numbers of steps differ");
}

void trajectory_free(struct trajectory *trajectory)
{
    state_free(&trajectory->rhs);
    state_free(&trajectory->final);
    g_clear_pointer(&trajectory->dts, g_array_unref);
    g_clear_pointer(&trajectory->records, g_array_unref);
}
