#include <sys/stat.h>

#include "cli/base/output.h"
#include "cli/bench/baseline.h"
#include "cli/bench/benchmark.h"
#include "cli/launch/launcher.h"
#include "cli/launch/stop.h"

struct job {
    const struct bench_request *request;
    const json_t *baseline;
};

static struct error *on_ranks(struct ranks *ranks, const struct arguments *arguments, void *context)
{
    (void)arguments;
    const struct job *job = context;
    return benchmark_run(ranks, job->request, job->baseline);
}

static bool is_same_file(const char *a, const char *b)
{
    struct stat first, second;
    return a && b && stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static struct error *check_outputs(const struct arguments *arguments)
{
    static const char *const OUTPUTS[] = {"json", "csv", "html", "markdown"};
    for (size_t i = 0; i < G_N_ELEMENTS(OUTPUTS); i++) {
        const char *path = arguments_text(arguments, OUTPUTS[i]);
        TRY(output_check(arguments, OUTPUTS[i]));
        if (is_same_file(path, arguments_text(arguments, "baseline")))
            return error_input("--%s %s: that is the baseline; name another file", OUTPUTS[i],
                               path);
        for (size_t j = 0; path && j < i; j++) {
            if (g_strcmp0(path, arguments_text(arguments, OUTPUTS[j])) == 0)
                return error_input("--%s and --%s both name %s", OUTPUTS[j], OUTPUTS[i], path);
        }
    }
    return NULL;
}

static struct error *run_bench(const struct arguments *arguments)
{
    SCOPED(bench_request_free) struct bench_request request = {0};
    json_auto_t *baseline = NULL;
    TRY(bench_request_read(arguments, &request));
    TRY(check_outputs(arguments));
    if (arguments_has(arguments, "baseline"))
        TRY(baseline_read(arguments_text(arguments, "baseline"), &baseline));
    int count = launcher_is_rank() ? 0 : machine_ranks_to_start(&request);
    stop_catch_signals();
    return ranks_run(arguments, count, on_ranks, &(struct job){&request, baseline});
}

static const struct option_spec OPTIONS[] = {
    {"backend", "cpu|gpu", "what the scaling experiments time (default: a GPU if there is one)",
     false},
    {"devices", "LIST", "counts of GPUs or CPU ranks, such as 1,2,4 (default: as there are)",
     false},
    {"grid", "NXxNYxNZ", "a grid to time; the first serves the experiments that have one", true},
    {"full", NULL, "the paper's sizes, 256 to 1024 cubed, and longer samples", false},
    OPTION_SET,
    {"kernel", "FILE", "time a .cu or .ptx file, or default, tiled or two_state", true},
    {"define", "NAME[=VALUE]", "define a macro for the kernels", true},
    {"kernel-options", "OPTIONS", "NVRTC options for the kernels", true},
    {"block", "auto|own|XxYxZ", "the block of kernels that take any (default: tuned)", false},
    {"decomp", "auto|all|morton|XxYxZ", "how to divide the grid (default: auto)", false},
    OPTION_MAPPING,
    OPTION_PER_NODE,
    OPTION_CORNERS,
    {"mpi", "auto|staged|aware", "send halos through host memory, or as device pointers", false},
    OPTION_EXECUTOR,
    OPTION_REQUIRE_GPU,
    {"oversubscribe", NULL, "let ranks share a core or a GPU", false},
    {"samples", "N", "samples of each measurement (default 9)", false},
    {"seconds", "S", "the time to aim for per measurement (default 0.25, or 2 with --full)", false},
    {"cpu-tdp", "WATTS", "of one socket, to estimate energy where RAPL cannot be read", false},
    {"gpu-tdp", "WATTS", "of one GPU, to estimate energy where NVML has no counter", false},
    {"baseline", "FILE", "fail if slower than this earlier --json result, beyond the noise", false},
    {"tolerance", "PERCENT", "the drift between runs that --baseline allows (default 5)", false},
    {"csv", "FILE", "write the measurements as CSV", false},
    {"markdown", "FILE", "write the tables as Markdown", false},
    {"html", "FILE", "write a self-contained page with plots", false},
    {0},
};

const struct command COMMAND_BENCH = {
    .name = "bench",
    .operands = "[EXPERIMENT]...",
    .max_operands = EXPERIMENTS,
    .summary = "verify the solvers, then measure their speed, scaling and energy",
    .description =
        "Runs the experiments that are named, or all six: strong (scaling by grid size), overlap "
        "(computation and communication, alone and together), weak (scaling), order (of the "
        "stencil), speedup (GPU against CPU) and energy. Each solver is verified before it is "
        "timed. Without a GPU it gives the CPU's figures; emulated kernels are never timed.",
    .example = "lockstep bench strong energy --grid 128 --html bench.html",
    .options = OPTIONS,
    .run = run_bench,
};
