#include "verify/matrix/profile.h"

#include <math.h>

#include "cli/base/output.h"
#include "cli/base/progress.h"
#include "cli/verify/sections.h"
#include "gpu/standalone_kernel.h"
#include "gpu/timing.h"
#include "verify/matrix/usage.h"

enum { TIMED_STEPS = 11 };

struct profile {
    struct matrix *matrix;
    struct placement placement;
    json_t *summary;
    struct kernel kernel;    /* as it was loaded; its handles are no longer valid */
    struct device *emulator; /* of the architecture that the figures are for */
};

/* Takes over `error`. */
static void note_lack(const struct profile *profile, const char *key, struct error *error)
{
    if (!error)
        return;
    if (!json_object_get(profile->summary, "unavailable"))
        json_object_set_new(profile->summary, "unavailable", json_object());
    json_object_set_new(json_object_get(profile->summary, "unavailable"), key,
                        output_string(error->message));
    error_free(error);
}

/* The same for a part that runs the kernel, whose fault is more than a lack. */
static void note_run(const struct profile *profile, const char *key, struct error *error)
{
    if (error && error->status == STATUS_MISMATCH)
        json_object_set_new(profile->summary, "fault", output_string(error->message));
    note_lack(profile, key, error);
}

/* Raises `key` of `worst` to that of `part`, if it has one. A NaN stays. */
static void keep_larger(json_t *worst, const char *key, const json_t *part)
{
    json_t *old = json_object_get(worst, key), *new = json_object_get(part, key);
    if (!new || (old && isnan(output_number_value(old))))
        return;
    if (!old || !(output_number_value(new) <= output_number_value(old)))
        json_object_set(worst, key, new);
}

static json_t *accuracy_of(const json_t *result, const json_t *summary)
{
    json_t *accuracy = json_object();
    json_auto_t *runs = entries_of_kernel(result, "runs", summary);
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const json_t *run = json_array_get(runs, i);
        for (enum field field = 0; field < FIELD_COUNT; field++)
            keep_larger(accuracy, "max_ulp",
                        json_object_get(json_object_get(run, "fields"), field_name(field)));
        /* The CPU's bits are as far from the truth as the CPU. */
        bool identical = g_str_equal(text_at(run, "agreement"), "bit-identical");
        keep_larger(accuracy, "bound_share",
                    json_object_get(identical ? json_object_get(result, "truth") : run, "gate"));
    }
    keep_larger(accuracy, "bound_share", json_object_get(summary, "probes"));
    return accuracy;
}

static struct error *examine(struct profile *profile)
{
    const struct matrix *matrix = profile->matrix;
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(team_open(matrix->team, matrix->spec, &profile->placement, &solver));
    const struct kernel *kernel = gpu_solver_kernel(team_own_solver(matrix->team));
    const struct emulator_api *emulator = kernel->driver->emulator;
    const char *inexact = emulator ? emulator->inexact(kernel->module) : NULL;
    if (inexact)
        json_object_set_new(profile->summary, "inexact", output_string(inexact));
    profile->kernel = *kernel;
    return NULL;
}

static void add_shape(const struct profile *profile)
{
    const struct kernel *kernel = &profile->kernel;
    json_t *blocks = json_array();
    for (int p = 0; p < kernel->passes; p++)
        json_array_append_new(blocks, output_int3(kernel_block(&kernel->description.passes[p])));
    int copies =
        2 + !kernel_has(kernel, LOCKSTEP_NO_ACCUMULATOR) + kernel_has(kernel, LOCKSTEP_SCRATCH);
    json_object_update_new(profile->summary,
                           json_pack("{so si}", "blocks", blocks, "state_copies", copies));
}

static struct error *add_time(const struct profile *profile)
{
    const struct matrix *matrix = profile->matrix;
    if (device_is_emulated(matrix->device))
        return error_environment("an emulated time says nothing of a GPU's");
    SCOPED(solver_close) struct solver *solver = NULL;
    struct timing timing;
    TRY(team_open(matrix->team, matrix->spec, &profile->placement, &solver));
    TRY(solver_load(solver, &matrix->initial));
    TRY(timing_measure(solver, matrix->reference.first_dt, TIMED_STEPS, &timing));
    double scale = 1e9 / (double)int3_product(matrix->spec->cells);
    json_object_set_new(profile->summary, "time",
                        json_pack("{si si sf sf sf}", "devices",
                                  decomposition_ranks(&profile->placement.exchange.decomposition),
                                  "steps", timing.steps, "median_ns", scale * timing.median,
                                  "fastest_ns", scale * timing.fastest, "slowest_ns",
                                  scale * timing.slowest));
    return NULL;
}

static struct error *add_resources(const struct profile *profile)
{
    const struct case_spec *spec = profile->matrix->spec;
    const struct decomposition *decomposition = &profile->placement.exchange.decomposition;
    struct layout layout =
        gpu_layout(spec, decomposition, box_size(decomposition_box(decomposition, 0)));
    SCOPED(kernel_source_free) struct kernel_source source = {0};
    json_t *resources = NULL;
    TRY(kernel_source_read(&profile->placement.gpu.kernel, spec, layout.strides, &source));
    TRY(usage_measure(profile->emulator, source.job, &profile->kernel, &resources));
    json_object_set_new(profile->summary, "resources", resources);
    return NULL;
}

static struct error *add_counts(const struct profile *profile)
{
    struct emulator_counts total;
    TRY(standalone_kernel_count(profile->emulator, profile->matrix->spec,
                                &profile->placement.gpu.kernel, &total));
    const struct {
        const char *key;
        uint64_t total;
    } figures[] = {
        {"flops", total.flops},
        {"double_instructions", total.double_instructions},
        {"single_instructions", total.single_instructions},
        {"global_loads", total.global_loads},
        {"global_stores", total.global_stores},
        {"shared_loads", total.shared_loads},
        {"shared_stores", total.shared_stores},
    };
    double updates = SUBSTEPS * (double)int3_product(COUNTED_CELLS);
    json_t *counts = json_object();
    for (size_t i = 0; i < G_N_ELEMENTS(figures); i++)
        json_object_set_new(counts, figures[i].key, json_real((double)figures[i].total / updates));
    json_object_set_new(profile->summary, "counts", counts);
    return NULL;
}

/* Hardware counts nothing and has one architecture, so an emulator is opened beside it. */
static struct error *add_emulated(struct profile *profile)
{
    const struct matrix *matrix = profile->matrix;
    SCOPED(device_close) struct device *beside = NULL;
    if (!device_is_emulated(matrix->device)) {
        int wanted = matrix->request->architecture;
        TRY(device_open(EXECUTOR_EMULATED, 0, &beside));
        device_emulate(beside, wanted ? wanted : matrix->device->architecture);
    }
    profile->emulator = beside ? beside : team_ranks(matrix->team)->device;
    note_lack(profile, "resources", add_resources(profile));
    note_run(profile, "counts", add_counts(profile));
    return NULL;
}

static struct error *add_costs(struct profile *profile)
{
    if (!has_passed(profile->summary))
        return error_new(STATUS_MISMATCH, "the kernel is wrong");
    note_run(profile, "time", add_time(profile));
    return add_emulated(profile);
}

void profile_add(struct matrix *matrix, const struct placement *placement, bool faulted,
                 const json_t *result, json_t *summary)
{
    struct profile profile = {.matrix = matrix, .placement = *placement, .summary = summary};
    if (!arguments_has(matrix->request->arguments, "kernel")) {
        error_free(*placement->gpu.kernel.options && !faulted ? examine(&profile) : NULL);
        return;
    }
    progress_show("measuring %s", text_at(summary, "name"));
    json_object_set_new(summary, "accuracy", accuracy_of(result, summary));
    struct error *error =
        faulted ? error_new(STATUS_MISMATCH, "the kernel faulted") : examine(&profile);
    if (!error) {
        add_shape(&profile);
        error = add_costs(&profile);
    }
    note_lack(&profile, "costs", error);
}
