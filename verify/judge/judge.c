#include "verify/judge/judge.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/io/state_file.h"
#include "core/solver/initial.h"
#include "cpu_ref/cpu_solver.h"
#include "verify/gate/suspect.h"
#include "verify/judge/cone.h"
#include "verify/truth/rounding.h"

enum {
    SCREEN_PIECES = 4,
    NOISE_CELLS = 128,
    SOLVER_STATES = 3, /* that the CPU solver holds */
};

static struct error *validate(const struct case_spec *spec, const char *path)
{
    if (spec->dt <= 0 || spec->steps < 1 || spec->end_time > 0) {
        return error_input("%s: judge must know every step that the other solver took; give dt and "
                           "steps under [scheme], and no end_time",
                           spec->name);
    }
    enum precision stored;
    TRY(state_file_precision(path, spec->cells, &stored));
    if (stored == PRECISION_SINGLE && spec->precision == PRECISION_DOUBLE) {
        return error_input("%s is in single precision and %s in double; add "
                           "--set scheme.precision=single",
                           path, spec->name);
    }
    return NULL;
}

/* A cone that fits the limit, of the whole grid if possible. Cones overlap, so their cost grows
 * more slowly than their number, and each guess from the last cost fits. */
static struct error *plan(const struct case_spec *spec, const struct sample *preferred,
                          int64_t limit, struct cone *cone)
{
    int64_t all = int3_product(spec->cells);
    if (all <= limit / SUBSTEPS / spec->steps && cone_plan(spec, preferred, all, limit, cone))
        return NULL;
    if (!cone_plan(spec, preferred, 1, limit, cone)) {
        return error_input("%s: even one cell after %" G_GINT64_FORMAT " steps on %dx%dx%d cells "
                           "takes more than %" G_GINT64_FORMAT " evaluations of the truth; judge "
                           "fewer steps or a smaller grid, or raise --evaluations",
                           spec->name, spec->steps, INT3_PARTS(spec->cells), limit);
    }
    for (;;) {
        int64_t targets = MIN(all, cone_targets(cone) * limit / cone->evaluations);
        struct cone wider;
        if (4 * targets < 5 * cone_targets(cone) ||
            !cone_plan(spec, preferred, targets, limit, &wider))
            return NULL;
        cone_free(cone);
        *cone = wider;
    }
}

/* A sample is small, so it starts with the cells where the result is farthest from our own
 * solver's, and goes on with the borders of the grid. The truth alone decides about them. */
static struct error *find_likely_cells(const struct case_spec *spec, const struct state *initial,
                                       const struct state *result, struct sample *likely)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    SCOPED(state_free) struct state ours = {0};
    TRY(cpu_reference_open(spec, &solver));
    TRY(solver_load(solver, initial));
    for (int64_t step = 0; step < spec->steps; step++)
        TRY(solver_step(solver, spec->dt));
    TRY(solver_fetch(solver, &ours));
    sample_add_differences(likely, &ours, result, 1);
    sample_add_differences(likely, &ours, result, SCREEN_PIECES);
    struct decomposition undivided = decomposition_of_parts(spec->cells, int3_all(1));
    sample_add_borders(likely, &undivided);
    return NULL;
}

/* Raises each field's `noise` to the bound of its right-hand side in `state`, times the duration:
 * what rounding could do over the run if no error grew. */
static void add_noise(const struct case_spec *spec, const struct comparison *comparison,
                      const struct state *state, double noise[FIELD_COUNT])
{
    struct int3 cells[NOISE_CELLS];
    int count = (int)MIN(comparison->count, NOISE_CELLS);
    for (int i = 0; i < count; i++)
        cells[i] = comparison->cells[i * comparison->count / count];
    g_autofree struct truth_cell *rates = g_new(struct truth_cell, count);
    truth_rates(&(struct truth_model){.spec = spec}, truth_source_of(state), cells, count, rates,
                NULL);
    for (int i = 0; i < count; i++) {
        for (enum field field = 0; field < FIELD_COUNT; field++)
            noise[field] = fmax(noise[field], comparison->duration * rates[i].field[field].bound);
    }
}

/* Sets how finely the bound resolves what the run changed. Even a field in balance moves a little,
 * as the initial state is rounded. So it has changed only if the truth moves it by a fair share of
 * the noise, or the other solver by all of it. */
static void find_resolution(const struct case_spec *spec, const struct comparison *comparison,
                            const struct state *initial, struct judge_result *found)
{
    double noise[FIELD_COUNT] = {0};
    add_noise(spec, comparison, initial, noise);
    add_noise(spec, comparison, comparison->output, noise);
    double stored = (double)spec->steps * SUBSTEPS * rounding_share(spec->precision, 1);
    found->resolution = INFINITY;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        double bound = 0, change = 0, claimed = 0, size = 0;
        for (int64_t i = 0; i < comparison->count; i++) {
            struct int3 cell = comparison->cells[i];
            struct truth_value truth = comparison->truth[i].field[field];
            double start = state_get(initial, field, cell);
            bound = isnan(truth.bound) ? INFINITY : fmax(bound, truth.bound);
            change = fmax(change, fabs(truth_residual(truth, start)));
            claimed = fmax(claimed, fabs(state_get(comparison->output, field, cell) - start));
            size = fmax(size, fabs(start));
        }
        found->resolution = fmin(found->resolution, bound / change);
        if (change > LOOSE_BOUND * noise[field] + stored * size ||
            claimed > noise[field] + stored * size) {
            found->coarsest = fmax(found->coarsest, bound / change);
            found->unresolved |= (unsigned)(bound > LOOSE_BOUND * change) << field;
        }
    }
}

/* Why a result within the bound is no pass, or NULL if it is one. */
static char *looseness(const struct judge_result *found)
{
    if (found->resolution > LOOSE_BOUND)
        return g_strdup("the run changes no field by much more than rounding could");
    if (!found->unresolved)
        return NULL;
    g_autoptr(GString) names = g_string_new(NULL);
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        if (found->unresolved >> field & 1)
            g_string_append_printf(names, "%s%s", names->len ? ", " : "", field_name(field));
    }
    return g_strdup_printf("in %s, it is up to %.2g times what the run changes", names->str,
                           found->coarsest);
}

static struct judge_result *compare(const struct case_spec *spec, const struct cone *cone,
                                    const struct state *initial, const struct state *result)
{
    g_autofree struct truth_cell *truth = cone_evolve(cone, spec, initial);
    g_autofree struct deviations *deviations = deviations_new(spec);
    struct comparison comparison = {
        .quantity = QUANTITY_STATE,
        .moment = stepping_moment(spec, spec->steps - 1, SUBSTEPS - 1),
        .output = result,
        .cells = sample_cells(&cone->sample),
        .count = cone_targets(cone),
        .truth = truth,
        .duration = spec->dt * (double)spec->steps,
    };
    deviations_add(deviations, &comparison);

    struct judge_result *found = g_new0(struct judge_result, 1);
    found->judgement = deviations_judge(deviations);
    found->cells = comparison.count;
    found->evaluations = cone->evaluations;
    find_resolution(spec, &comparison, initial, found);
    g_autofree char *loose = looseness(found);
    memcpy(found->fields, deviations->fields[QUANTITY_STATE], sizeof found->fields);
    struct judgement *judgement = &found->judgement;
    if (judgement->verdict == VERDICT_FAIL) {
        /* To first order, a short run is off by its duration times the error of the first rates. */
        struct evidence evidence = evidence_of(&comparison, spec, initial);
        judgement->suspect = suspect_in_rates(&evidence, 1);
    } else if (judgement->verdict == VERDICT_PASS && loose) {
        judgement->verdict = VERDICT_INCONCLUSIVE;
        g_snprintf(judgement->summary, sizeof judgement->summary,
                   "the bound is too loose to judge: %s", loose);
    }
    return found;
}

struct error *judge_file(const struct case_spec *spec, const char *path, int64_t limit,
                         struct judge_result **result)
{
    SCOPED(sample_free) struct sample likely = sample_new(spec->cells);
    SCOPED(cone_free) struct cone cone = {0};
    TRY(validate(spec, path));
    TRY(plan(spec, &likely, limit, &cone));
    bool sampled = cone_targets(&cone) < box_cells(likely.grid);

    SCOPED(state_free) struct state initial = {likely.grid, spec->precision, NULL}, last = {0};
    double states = sampled ? 3 + SOLVER_STATES : 2, cone_cells = sample_count(&cone.sample);
    TRY(memory_require(states * state_bytes(&initial) + 4 * cone_cells * sizeof(struct truth_cell),
                       "judging this case"));
    TRY(initial_create(spec, likely.grid, &initial));
    TRY(state_create(likely.grid, spec->precision, &last));
    TRY(state_file_read(path, spec->cells, &last));
    if (sampled) {
        TRY(find_likely_cells(spec, &initial, &last, &likely));
        cone_free(&cone);
        TRY(plan(spec, &likely, limit, &cone));
    }
    *result = compare(spec, &cone, &initial, &last);
    return NULL;
}
