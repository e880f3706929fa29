#include "bench/profile/profile.h"

#include "core/solver/initial.h"
#include "gpu/standalone_kernel.h"

enum { TIMED_STEPS = 11 };

struct error *profile_examine(const struct profile_subject *subject, struct kernel_profile *profile)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(team_open(subject->team, subject->spec, subject->placement, &solver));
    const struct kernel *kernel = gpu_solver_kernel(team_own_solver(subject->team));
    const struct emulator_api *emulator = kernel->driver->emulator;
    profile->kernel = *kernel;
    profile->state_copies =
        2 + !kernel_has(kernel, LOCKSTEP_NO_ACCUMULATOR) + kernel_has(kernel, LOCKSTEP_SCRATCH);
    profile->inexact = emulator ? g_strdup(emulator->inexact(kernel->module)) : NULL;
    return NULL;
}

struct error *profile_note(struct kernel_profile *profile, enum profile_part part,
                           struct error *outcome)
{
    profile->has[part] = !outcome;
    if (outcome)
        profile->lacks[part] = g_strdup(outcome->message);
    return outcome;
}

static struct error *measure_time(const struct profile_subject *subject,
                                  struct kernel_profile *profile)
{
    const struct case_spec *spec = subject->spec;
    if (device_is_emulated(team_ranks(subject->team)->device))
        return error_environment("an emulated time says nothing of a GPU's");
    SCOPED(state_free) struct state initial = {0};
    SCOPED(solver_close) struct solver *solver = NULL;
    struct timing step;
    TRY(initial_create(spec, box_of_size(spec->cells), &initial));
    TRY(team_open(subject->team, spec, subject->placement, &solver));
    TRY(solver_load(solver, &initial));
    TRY(timing_measure(solver, subject->dt, TIMED_STEPS, &step));
    double scale = 1e9 / (double)int3_product(spec->cells);
    profile->time = (struct timing){step.steps, scale * step.fastest, scale * step.median,
                                    scale * step.slowest};
    profile->timed_devices = decomposition_ranks(&subject->placement->exchange.decomposition);
    return NULL;
}

static struct error *measure_resources(const struct profile_subject *subject,
                                       const struct device *emulator,
                                       struct kernel_profile *profile)
{
    const struct case_spec *spec = subject->spec;
    const struct decomposition *decomposition = &subject->placement->exchange.decomposition;
    struct layout layout =
        gpu_layout(spec, decomposition, box_size(decomposition_box(decomposition, 0)));
    SCOPED(kernel_source_free) struct kernel_source source = {0};
    TRY(kernel_source_read(&subject->placement->gpu.kernel, spec, layout.strides, &source));
    return usage_measure(emulator, source.job, &profile->kernel, &profile->resources);
}

static struct error *measure_counts(const struct profile_subject *subject, struct device *emulator,
                                    struct kernel_profile *profile)
{
    struct emulator_counts total;
    TRY(standalone_kernel_count(emulator, subject->spec, &subject->placement->gpu.kernel,
                                subject->checks, &total));
    double updates = SUBSTEPS * (double)int3_product(COUNTED_CELLS);
    profile->counts = (struct kernel_counts){
        .flops = (double)total.flops / updates,
        .double_instructions = (double)total.double_instructions / updates,
        .single_instructions = (double)total.single_instructions / updates,
        .global_loads = (double)total.global_loads / updates,
        .global_stores = (double)total.global_stores / updates,
        .shared_loads = (double)total.shared_loads / updates,
        .shared_stores = (double)total.shared_stores / updates,
    };
    return NULL;
}

/* Takes over `outcome`. */
static struct error *only_a_fault(struct error *outcome)
{
    if (outcome && outcome->status != STATUS_MISMATCH)
        error_clear(&outcome);
    return outcome;
}

struct error *profile_measure(const struct profile_subject *subject, struct kernel_profile *profile)
{
    struct error *fault =
        only_a_fault(profile_note(profile, PROFILE_TIME, measure_time(subject, profile)));

    /* Hardware counts nothing and has one architecture, so an emulator is opened beside it. */
    struct device *device = team_ranks(subject->team)->device;
    SCOPED(device_close) struct device *beside = NULL;
    if (!device_is_emulated(device)) {
        SCOPED(error_clear)
        struct error *lack =
            profile_note(profile, PROFILE_COSTS, device_open(EXECUTOR_EMULATED, 0, &beside));
        if (lack)
            return fault;
        device_emulate(beside,
                       subject->architecture ? subject->architecture : device->architecture);
        device = beside;
    }
    error_free(
        profile_note(profile, PROFILE_RESOURCES, measure_resources(subject, device, profile)));
    /* The emulator says more of a fault than hardware does. */
    return error_first(only_a_fault(profile_note(profile, PROFILE_COUNTS,
                                                 measure_counts(subject, device, profile))),
                       fault);
}

void profile_free(struct kernel_profile *profile)
{
    g_clear_pointer(&profile->inexact, g_free);
    for (enum profile_part part = 0; part < PROFILE_PARTS; part++)
        g_clear_pointer(&profile->lacks[part], g_free);
}
