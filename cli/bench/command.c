#include <sys/stat.h>

#include "cli/base/output.h"
#include "cli/base/placement_options.h"
#include "cli/bench/baseline.h"
#include "cli/bench/benchmark.h"
#include "cli/launch/launcher.h"
#include "cli/launch/start.h"
#include "cli/launch/stop.h"

struct job {
    const struct bench_options *options;
    const json_t *baseline;
};

static struct error *on_ranks(struct ranks *ranks, const struct arguments *arguments, void *context)
{
    const struct job *job = context;
    return benchmark_run(ranks, arguments, job->options, job->baseline);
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
    SCOPED(bench_options_free) struct bench_options options = {0};
    json_auto_t *baseline = NULL;
    TRY(bench_options_read(arguments, &options));
    TRY(check_outputs(arguments));
    if (arguments_has(arguments, "baseline"))
        TRY(baseline_read(arguments_text(arguments, "baseline"), &baseline));
    int count = launcher_is_rank() ? 0 : machine_ranks_to_start(&options);
    stop_catch_signals();
    return start_ranks(arguments, (struct rank_job){count, !options.cpu_only, options.executor,
                                                    on_ranks, &(struct job){&options, baseline}});
}

static const struct option_spec OPTIONS[] = {
    {"backend", "cpu|gpu", "what the scaling experiments time (default: a GPU if there is one)",
     OPTION_PLAIN},
    {"devices", "LIST", "counts of GPUs or CPU ranks, such as 1,2,4 (default: as there are)",
     OPTION_PLAIN},
    {"grid", "NXxNYxNZ", "a grid to time; the first serves the experiments that have one",
     OPTION_REPEATS},
    {"full", NULL, "the paper's sizes, 256 to 1024 cubed, and longer samples", OPTION_PLAIN},
    OPTION_SET,
    {"kernel", "FILE", "time a .cu or .ptx file, or default, tiled or two_state",
     OPTION_REPEATS | OPTION_INPUT},
    {"define", "NAME[=VALUE]", "define a macro for the kernels", OPTION_REPEATS},
    {"kernel-options", "OPTIONS", "NVRTC options for the kernels", OPTION_REPEATS},
    {"block", "auto|own|XxYxZ", "the block of kernels that take any (default: tuned)",
     OPTION_PLAIN},
    {"decomp", "auto|all|morton|XxYxZ", "how to divide the grid (default: auto)", OPTION_PLAIN},
    OPTION_MAPPING,
    OPTION_PER_NODE,
    OPTION_CORNERS,
    {"mpi", "auto|staged|aware", "send halos through host memory, or as device pointers",
     OPTION_PLAIN},
    OPTION_EXECUTOR,
    OPTION_REQUIRE_GPU,
    {"oversubscribe", NULL, "let ranks share a core or a GPU", OPTION_PLAIN},
    {"samples", "N", "samples of each measurement (default 9)", OPTION_PLAIN},
    {"seconds", "S", "the time to aim for per measurement (default 0.25, or 2 with --full)",
     OPTION_PLAIN},
    {"cpu-tdp", "WATTS", "of one socket, to estimate energy where RAPL cannot be read",
     OPTION_PLAIN},
    {"gpu-tdp", "WATTS", "of one GPU, to estimate energy where NVML has no counter", OPTION_PLAIN},
    {"baseline", "FILE", "fail if slower than this earlier --json result, beyond the noise",
     OPTION_INPUT},
    {"tolerance", "PERCENT", "the drift between runs that --baseline allows (default 5)",
     OPTION_PLAIN},
    {"csv", "FILE", "write the measurements as CSV", OPTION_REPORT},
    {"markdown", "FILE", "write the tables as Markdown", OPTION_REPORT},
    {"html", "FILE", "write a self-contained page with plots", OPTION_REPORT},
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
