#include "cli/base/placement_options.h"
#include "cli/base/progress.h"
#include "cli/launch/start.h"
#include "cli/report/provenance.h"
#include "cli/verify/report.h"
#include "ranks/footprint.h"

static void show_progress(void *context, const char *doing)
{
    (void)context;
    progress_show("%s", doing);
}

/* Each kernel is measured before the next one runs, since hardware cannot go on after a fault. */
static struct error *profile_kernel(void *context, struct team *team,
                                    const struct verify_result *result,
                                    const struct kernel_result *kernel)
{
    const struct verify_report *report = context;
    const struct verify_request *request = report->request;
    struct kernel_profile *profile = &report->profiles[kernel - result->kernels];
    struct profile_subject subject = {team,
                                      &request->options.spec,
                                      &kernel->placement,
                                      result->first_dt,
                                      request->options.architecture,
                                      request->options.checks != CHECKS_OFF};
    if (!request->compare) {
        /* Compiler options can leave its bits open, which the report then says. */
        if (*kernel->placement.gpu.kernel.options && !kernel->faulted)
            error_free(profile_examine(&subject, profile));
        return NULL;
    }
    progress_show("measuring %s", kernel->name);
    struct error *obstacle = kernel->faulted ? error_new(STATUS_MISMATCH, "the kernel faulted")
                                             : profile_examine(&subject, profile);
    if (!obstacle && !agreement_passes(kernel->agreement))
        obstacle = error_new(STATUS_MISMATCH, "the kernel is wrong");
    if (!obstacle)
        return profile_measure(&subject, profile);
    error_free(profile_note(profile, PROFILE_COSTS, obstacle));
    return NULL;
}

static struct error *lead(struct team *team, void *context)
{
    const struct verify_request *request = context;
    struct verify_options options = request->options;
    SCOPED(verify_result_free) struct verify_result result = {0};
    g_autofree struct kernel_profile *profiles =
        g_new0(struct kernel_profile, options.kernels->len);
    const struct device *device = team_ranks(team)->device;
    json_auto_t *environment = provenance_environment(device);
    json_object_set_new(environment, "schedule_seed", json_integer(options.schedule_seed));
    struct verify_report report = {request, &result, profiles, device, environment};

    options.progress = show_progress;
    options.judged = profile_kernel;
    options.context = &report;
    struct error *error = verify_run(&options, team, &result);
    progress_clear();
    error = error_first(error, report_write(&report));
    for (size_t k = 0; k < result.kernel_count; k++)
        profile_free(&profiles[k]);
    return error || result.verdict == VERDICT_PASS ? error : error_silent(STATUS_MISMATCH);
}

static struct error *adopt_architecture(struct ranks *ranks, int architecture)
{
    struct device *device = ranks->device;
    TRY(error_agree(ranks->world, ranks->rank == 0 ? error_at(compiler_require_architecture(
                                                                  device->compiler, architecture),
                                                              "--arch")
                                                   : NULL));
    if (device_is_emulated(device))
        device_emulate(device, architecture);
    return NULL;
}

static struct error *on_ranks(struct ranks *ranks, const struct arguments *arguments, void *context)
{
    (void)arguments;
    const struct verify_request *request = context;
    if (request->options.architecture)
        TRY(adopt_architecture(ranks, request->options.architecture));
    return team_run(ranks, lead, context);
}

static struct error *verify(const struct arguments *arguments)
{
    SCOPED(verify_request_free) struct verify_request request = {0};
    TRY(verify_request_read(arguments, &request));
    const struct verify_options *options = &request.options;
    struct placement whole = {BACKEND_GPU, .exchange.decomposition = decomposition_of_parts(
                                               options->spec.cells, int3_all(1))};
    return start_ranks(arguments, (struct rank_job){
                                      .count = verify_ranks_needed(options),
                                      .needs_devices = true,
                                      .executor = request.executor,
                                      .grid_bytes = footprint_of(&options->spec, &whole).device,
                                      .tries_device_pointers =
                                          options->mpi == MPI_WISH_AUTO || options->both_paths,
                                      .body = on_ranks,
                                      .context = &request,
                                  });
}

static const struct option_spec OPTIONS[] = {
    {"devices", "LIST", "device counts, such as 4, 1,2,4 or 1-16 (default: 1-16)", OPTION_PLAIN},
    {"decomp", "auto|all|morton|XxYxZ", "the decompositions of each count (default: auto)",
     OPTION_PLAIN},
    OPTION_SET,
    {"kernel", "FILE", "verify and compare a .cu or .ptx file, or default, tiled or two_state",
     OPTION_REPEATS | OPTION_INPUT},
    {"define", "NAME[=VALUE]", "define a macro for the kernels", OPTION_REPEATS},
    {"kernel-options", "OPTIONS", "NVRTC options, as in --kernel-options='--fmad=true -Iinclude'",
     OPTION_REPEATS},
    {"arch", "sm_NN",
     "what the emulator and the kernels' figures stand for (default: the GPU, or sm_80)",
     OPTION_PLAIN},
    {"block", "auto|own|XxYxZ", "the block of kernels that take any (default: tuned on hardware)",
     OPTION_PLAIN},
    {"search", "LIST",
     "the trials that a kernel meets after the case: all, off, or some of values, shapes, steps, "
     "blocks, offsets and names of trials (default: all with --kernel)",
     OPTION_PLAIN},
    {"thorough", NULL, "search at every order and precision, with more seeds and larger grids",
     OPTION_PLAIN},
    {"mpi", "auto|staged|aware|both", "send halos through host memory, or as device pointers",
     OPTION_PLAIN},
    OPTION_MAPPING,
    OPTION_PER_NODE,
    OPTION_CORNERS,
    OPTION_EXECUTOR,
    OPTION_REQUIRE_GPU,
    {"checks", "auto|on|off", "the emulator's memory and race checks (default: on small cases)",
     OPTION_PLAIN},
    {"schedule-seed", "N", "seed of the order in which the emulator runs queued work (default 1)",
     OPTION_PLAIN},
    {"truth-cells", "N", "the most cells to judge against the truth (default 32768)", OPTION_PLAIN},
    {"no-truth", NULL, "consult the truth only for a kernel that differs from the CPU",
     OPTION_PLAIN},
    {"strict", NULL, "fail if any run is skipped", OPTION_PLAIN},
    {"junit", "FILE", "write a JUnit XML report", OPTION_REPORT},
    {"markdown", "FILE", "write a Markdown summary", OPTION_REPORT},
    {"html", "FILE", "write a self-contained HTML report", OPTION_REPORT},
    {0},
};

const struct command COMMAND_VERIFY = {
    .name = "verify",
    .operands = "[CASE]",
    .max_operands = 1,
    .summary = "compare the GPU solver with the CPU reference, and both with the truth",
    .description =
        "Runs a case on the CPU reference and on the GPU solver, for each device count and "
        "decomposition, and reports each field's error in ulps. The reference is judged against an "
        "MPFR evaluation of the equations. Without a GPU the kernels run emulated. CASE is a file "
        "or the name of a shipped case; without it, a built-in one runs.",
    .example = "lockstep verify --devices 1,2,4 --decomp all --html report.html",
    .options = OPTIONS,
    .run = verify,
};
