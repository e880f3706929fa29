#include "verify/search/search.h"

#include <string.h>

#include "core/base/suggest.h"
#include "gpu/source_lines.h"
#include "gpu/usage.h"

enum {
    /* The truth's sample. The screen finds whatever departs from the CPU. */
    SAMPLE_CELLS = 1,
    MORE_SEEDS = 3,
};

struct error *search_require_names(char *const *names)
{
    g_autoptr(GPtrArray) list = g_ptr_array_new();
    for (enum search_kind kind = 0; kind < SEARCH_KINDS; kind++) {
        g_ptr_array_add(list, (void *)search_kind_name(kind));
        for (const struct design *design = designs_of(kind); design->name; design++)
            g_ptr_array_add(list, (void *)design->name);
    }
    g_ptr_array_add(list, NULL);
    const char *const *known = (const char *const *)list->pdata;
    for (; *names; names++) {
        if (g_strv_contains(known, *names))
            continue;
        const char *nearest = suggest_nearest(*names, known);
        if (nearest)
            return error_input("there is no trial \"%s\"; did you mean \"%s\"?", *names, nearest);
        return error_input("there is no trial \"%s\"; expected all, off, or a list of values, "
                           "shapes, steps, blocks, offsets and names of trials",
                           *names);
    }
    return NULL;
}

struct search {
    const struct search_job *job;
    struct search_result *result;
    struct source_lines *coverage;
};

static struct error *open_solver(const struct search *search, const struct scene *scene,
                                 struct int3 block, struct solver **solver)
{
    struct gpu_options options = search->job->gpu;
    options.staging = scene->staging;
    options.kernel.block = block.x ? block : options.kernel.block;
    /* Each trial has another order of the streams, unless the user asked for the reverse one. */
    options.schedule_seed += options.schedule_seed ? search->result->trials->len : 0;
    struct exchange_options undivided = {
        .decomposition = decomposition_of_parts(scene->spec.cells, int3_all(1))};
    return gpu_solver_open(&scene->spec, MPI_COMM_SELF, &undivided, &options, search->job->device,
                           0, solver);
}

/* The solver's state must be what the scene's steps give with the kernel's own block. */
static struct error *require_own_bits(const struct search *search, const struct scene *scene,
                                      struct solver **solver)
{
    SCOPED(state_free) struct state found = {0}, expected = {0};
    TRY(solver_fetch(*solver, &found));
    solver_close(solver);
    TRY(open_solver(search, scene, int3_all(0), solver));
    TRY(solver_load(*solver, &scene->initial));
    for (int step = 0; step < scene->steps; step++)
        TRY(solver_step(*solver, scene->dts[step]));
    TRY(solver_fetch(*solver, &expected));
    if (memcmp(found.values, expected.values, state_bytes(&found)) == 0)
        return NULL;
    return error_new(STATUS_MISMATCH, "this block gives other bits than the kernel's own; mend "
                                      "that, or drop LOCKSTEP_ANY_BLOCK");
}

static struct error *judge(const struct search *search, const struct scene *scene,
                           struct solver **solver, struct search_trial *trial,
                           struct search_failure *failure)
{
    SCOPED(gate_free) struct gate *gate = NULL;
    TRY(gate_create(&scene->spec,
                    (struct gate_options){.cells = SAMPLE_CELLS,
                                          .initial = &scene->initial,
                                          .origin = scene->staging.origin},
                    &gate));
    TRY(gate_follow(gate, *solver, (struct gate_course){scene->dts, scene->steps, true},
                    &failure->gate));
    source_lines_add(search->coverage, gpu_solver_kernel(*solver));
    const struct judgement *judgement = &failure->gate->judgement;
    trial->verdict = judgement->verdict;
    trial->identical = failure->gate->identical;
    trial->share = judgement->worst.share;
    if (trial->verdict == VERDICT_FAIL)
        failure->region = gpu_solver_region_of(*solver, judgement->first.cell);
    else if (trial->design->block.x && !trial->identical)
        return require_own_bits(search, scene, solver);
    return NULL;
}

/* Takes over `obstacle`. */
static void skip(const struct search *search, struct search_trial trial, struct error *obstacle)
{
    trial.skipped = g_strdup(obstacle->message);
    g_array_append_val(search->result->trials, trial);
    error_free(obstacle);
}

static struct error *run_trial(const struct search *search, struct search_trial trial,
                               const struct lockstep_description *kernel)
{
    const struct design *design = trial.design;
    SCOPED(scene_free) struct scene scene = {0};
    if (!scene_lay_out(design, trial.variant, kernel, &scene)) {
        skip(search, trial, error_input("the kernel's tiles are too large"));
        return NULL;
    }
    TRY(scene_fill(design, trial.variant, &scene));
    trial.cells = scene.spec.cells;
    trial.staging = scene.staging;
    trial.steps = scene.steps;

    SCOPED(solver_close) struct solver *solver = NULL;
    struct error *obstacle = open_solver(search, &scene, design->block, &solver);
    if (!obstacle && usage_depends_on_registers(gpu_solver_kernel(solver)))
        obstacle = usage_require_launch(solver, &search->job->gpu.kernel);
    if (obstacle) {
        /* The tuner too leaves out a block that the kernel cannot be launched with. */
        if (design->block.x && obstacle->status == STATUS_BAD_INPUT)
            error_free(obstacle);
        else
            skip(search, trial, obstacle);
        return NULL;
    }

    struct search_failure failure = {.spec = scene.spec};
    SCOPED(error_clear) struct error *error = judge(search, &scene, &solver, &trial, &failure);
    if (error) {
        g_clear_pointer(&failure.gate, g_free);
        if (error->status == STATUS_ENVIRONMENT)
            return error_at(g_steal_pointer(&error), "%s", scene.spec.name);
        failure.fault = g_strdup(error->message);
        trial.verdict = VERDICT_FAIL;
    }
    if (trial.verdict == VERDICT_FAIL)
        search->result->failure = g_memdup2(&failure, sizeof failure);
    else
        g_free(failure.gate);
    g_array_append_val(search->result->trials, trial);
    return NULL;
}

/* Loads the kernel as the ordinary trial would. */
static struct error *describe_kernel(const struct search *search, struct variant variant,
                                     struct lockstep_description *description)
{
    const struct design ordinary = {.name = "ordinary"};
    SCOPED(scene_free) struct scene scene = {0};
    SCOPED(solver_close) struct solver *solver = NULL;
    scene_lay_out(&ordinary, variant, &(struct lockstep_description){0}, &scene);
    TRY(scene_fill(&ordinary, variant, &scene));
    TRY(open_solver(search, &scene, int3_all(0), &solver));
    *description = gpu_solver_kernel(solver)->description;
    return usage_require_launch(solver, &search->job->gpu.kernel);
}

/* The rows of the table that one pass over it takes. */
enum round { ROUND_ALL_QUICK, ROUND_RESEEDED, ROUND_SLOW };

static bool is_wanted(const struct search_job *job, const struct search_trial *trial,
                      enum round round, const struct lockstep_description *kernel)
{
    const struct design *design = trial->design;
    const char *const *only = (const char *const *)job->options.only;
    bool named = only && g_strv_contains(only, design->name);
    if (only && !named && !g_strv_contains(only, search_kind_name(trial->kind)))
        return false;
    if (design->needs_double && trial->variant.precision != PRECISION_DOUBLE)
        return false;
    const struct kernel_choice *choice = &job->gpu.kernel;
    if (design->block.x && (!(kernel->flags & LOCKSTEP_ANY_BLOCK) || choice->block.x))
        return false;
    if (design->thorough)
        return round == ROUND_SLOW && (job->options.thorough || named);
    return round == ROUND_ALL_QUICK || (round == ROUND_RESEEDED && trial->kind == SEARCH_VALUES);
}

static void show_progress(const struct search_job *job, const struct search_trial *trial)
{
    g_autofree char *doing = g_strdup_printf(
        "trying %s at order %d in %s: %s", kernel_name(&job->gpu.kernel), trial->variant.order,
        precision_name(trial->variant.precision), trial->design->name);
    job->progress(job->context, doing);
}

static struct error *run_round(const struct search *search, struct variant variant,
                               enum round round)
{
    if (search->result->failure)
        return NULL;
    struct lockstep_description kernel;
    struct error *obstacle = describe_kernel(search, variant, &kernel);
    if (obstacle && round == ROUND_ALL_QUICK)
        skip(search, (struct search_trial){.variant = variant}, obstacle);
    else
        error_free(obstacle);
    for (enum search_kind kind = 0; !obstacle && kind < SEARCH_KINDS; kind++) {
        for (const struct design *design = designs_of(kind); design->name; design++) {
            struct search_trial trial = {.kind = kind, .design = design, .variant = variant};
            if (search->result->failure || !is_wanted(search->job, &trial, round, &kernel))
                continue;
            show_progress(search->job, &trial);
            TRY(run_trial(search, trial, &kernel));
        }
    }
    return NULL;
}

static struct error *run_rounds(const struct search *search)
{
    struct variant own = search->job->variant;
    bool thorough = search->job->options.thorough;
    TRY(run_round(search, own, ROUND_ALL_QUICK));
    for (enum precision precision = 0; thorough && precision <= PRECISION_SINGLE; precision++) {
        for (int order = 2 * MAX_RADIUS; order > 0; order -= 2) {
            if (order != own.order || precision != own.precision)
                TRY(run_round(search, (struct variant){order, precision, own.seed},
                              ROUND_ALL_QUICK));
        }
    }
    for (int more = 1; thorough && more <= MORE_SEEDS; more++)
        TRY(run_round(search, (struct variant){own.order, own.precision, own.seed + more},
                      ROUND_RESEEDED));
    return run_round(search, own, ROUND_SLOW);
}

static void trial_clear(void *trial)
{
    g_free(((struct search_trial *)trial)->skipped);
}

struct error *search_run(const struct search_job *job, struct search_result **result)
{
    SCOPED(source_lines_free) struct source_lines *coverage = source_lines_new();
    struct search search = {job, *result = g_new0(struct search_result, 1), coverage};
    search.result->trials = g_array_new(false, false, sizeof(struct search_trial));
    g_array_set_clear_func(search.result->trials, trial_clear);
    struct error *error = run_rounds(&search);
    search.result->lines = source_lines_count(coverage);
    search.result->never_run = source_lines_never_run(coverage);
    return error;
}

void search_result_free(struct search_result *result)
{
    if (!result)
        return;
    if (result->failure) {
        g_free(result->failure->fault);
        g_free(result->failure->gate);
    }
    g_free(result->failure);
    g_array_unref(result->trials);
    g_array_unref(result->never_run);
    g_free(result);
}
