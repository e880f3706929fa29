#include "cli/base/output.h"
#include "cli/base/placement_options.h"
#include "cli/launch/start.h"
#include "cli/verify/report.h"
#include "verify/matrix/matrix.h"

static struct error *lead(struct team *team, void *context)
{
    const struct request *request = context;
    json_auto_t *result = NULL;
    struct error *error = matrix_run(request, team, &result);
    error = error_first(error, report_write(request->arguments, result));
    if (!error && verdict_of(result) != VERDICT_PASS)
        return error_silent(STATUS_MISMATCH);
    return error;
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
    const struct request *request = context;
    if (request->architecture)
        TRY(adopt_architecture(ranks, request->architecture));
    return team_run(ranks, lead, context);
}

static int ranks_needed(const struct request *request)
{
    g_autoptr(GArray) rows = request_rows(request, NULL);
    int most = 1;
    for (unsigned i = 0; i < rows->len; i++) {
        const struct row *row = &g_array_index(rows, struct row, i);
        most = row->skipped ? most : MAX(most, row->devices);
    }
    return most;
}

static struct error *verify(const struct arguments *arguments)
{
    SCOPED(request_free) struct request request = {0};
    TRY(request_read(arguments, &request));
    TRY(report_check(arguments));
    return start_ranks(arguments, (struct rank_job){ranks_needed(&request), true, request.executor,
                                                    on_ranks, &request});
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
