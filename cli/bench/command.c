#include "cli/base/output.h"
#include "cli/base/placement_options.h"
#include "cli/base/progress.h"
#include "cli/bench/options.h"
#include "cli/bench/precheck.h"
#include "cli/bench/record.h"
#include "cli/bench/report.h"
#include "cli/bench/stored.h"
#include "cli/launch/launcher.h"
#include "cli/launch/start.h"
#include "cli/launch/stop.h"
#include "cli/report/provenance.h"
#include "cli/report/words.h"

/* Fails, with what differs, unless some point that is still to be timed has its like. */
static struct error *require_overlap(const struct bench *bench)
{
    /* Or a machine that has lost its GPU would pass on the CPU's figures. */
    if (bench->baseline->backend == BACKEND_GPU && bench->machine.backend != BACKEND_GPU &&
        !bench->options->cpu_only)
        return error_input("it times a GPU, and this run has none; see lockstep doctor, or compare "
                           "the CPU alone with --backend cpu");
    struct comparison closest = baseline_closest(bench->baseline, bench);
    if (is_comparable(&closest))
        return NULL;
    enum trait gravest = g_bit_nth_msf(closest.differences, -1);
    g_autofree char *theirs = trait_describe(&closest.old->subject, gravest, true);
    g_autofree char *ours = trait_describe(&closest.subject, gravest, false);
    return error_input("nothing to compare: it has %s, and this run %s; use the options and the "
                       "machine that it was made with, or save a new baseline",
                       theirs, ours);
}

static struct error *before_timing(const struct bench *bench, const char *doing)
{
    int signal_number = stop_requested(bench->ranks->world);
    if (signal_number)
        return error_environment("stopped early: %s", g_strsignal(signal_number));
    if (bench->ranks->rank == 0)
        progress_show("%s", doing);
    return NULL;
}

static struct error *outcome_of(const struct bench_result *result)
{
    if (result->verdict == BENCH_WRONG)
        return error_new(STATUS_MISMATCH, "a solver is wrong, and was not timed; lockstep verify "
                                          "tells more");
    if (result->verdict == BENCH_SLOWER)
        return error_new(STATUS_MISMATCH, "%d of %u measurements slower than the baseline",
                         result->slower, result->comparisons->len);
    return result->verdict == BENCH_PASS
               ? NULL
               : error_input("nothing could be compared with the baseline");
}

static char *summarise(const struct bench_result *result, const struct error *outcome)
{
    if (outcome)
        return g_strdup_printf("%s: %s", outcome->status == STATUS_MISMATCH ? "FAIL" : "INCOMPLETE",
                               outcome->message);
    GString *text = g_string_new(NULL);
    g_string_printf(text, "PASS: %u verified and timed, %u skipped", result->timed,
                    result->bench->points->len - result->timed);
    if (result->comparisons)
        g_string_append_printf(text,
                               "; %u compared with the baseline, none slower beyond the noise",
                               result->comparisons->len);
    if (result->unclear)
        g_string_append_printf(text, ", but %d too noisy to tell; raise --samples and --seconds",
                               result->unclear);
    return g_string_free(text, false);
}

static struct error *write_reports(const struct arguments *arguments,
                                   const struct bench_report *report)
{
    SCOPED(document_free) struct document document = bench_document(report);
    g_autofree char *text = document_as_text(&document), *page = document_as_html(&document);
    g_autofree char *markdown = document_as_markdown(&document);
    g_autofree char *table = bench_csv(report->result->measurements);
    json_auto_t *json = bench_json(report);
    fputs(text, output_stream(arguments));
    struct error *error = output_json(arguments, json);
    error = error_first(error, output_write(arguments, "csv", table));
    error = error_first(error, output_write(arguments, "markdown", markdown));
    return error_first(error, output_write(arguments, "html", page));
}

static struct error *on_ranks(struct ranks *ranks, const struct arguments *arguments, void *context)
{
    SCOPED(bench_free) struct bench bench = *(const struct bench *)context;
    json_auto_t *environment = ranks->rank == 0 ? provenance_environment(ranks->device) : NULL;
    bench.ranks = ranks;
    bench.cpu_name = text_at(environment, "cpu");
    bench.simd_name = text_at(environment, "simd");
    const char *file = arguments_text(arguments, "baseline");
    TRY(benchmark_prepare(&bench));
    TRY(error_agree(ranks->world, file && ranks->rank == 0
                                      ? error_at(require_overlap(&bench), "--baseline %s", file)
                                      : NULL));
    struct error *failure = precheck_run(&bench);
    struct error *interruption = failure ? NULL : benchmark_time(&bench, before_timing);
    progress_clear();
    if (failure || ranks->rank != 0)
        return error_first(failure, interruption);

    SCOPED(bench_result_free) struct bench_result result = benchmark_conclude(&bench);
    struct error *outcome = interruption ? interruption : outcome_of(&result);
    g_autofree char *summary = summarise(&result, outcome);
    struct bench_report report = {&result, outcome ? outcome->status : STATUS_PASS,
                                  summary, arguments->argv,
                                  file,    environment};
    /* The report says it. */
    if (outcome && !interruption)
        *outcome->message = '\0';
    return error_first(write_reports(arguments, &report), outcome);
}

static struct error *run_bench(const struct arguments *arguments)
{
    SCOPED(bench_options_free) struct bench_options options = {0};
    SCOPED(baseline_free) struct baseline baseline = {0};
    TRY(bench_options_read(arguments, &options));
    const char *file = arguments_text(arguments, "baseline");
    if (file)
        TRY(error_at(stored_baseline_read(file, &baseline), "--baseline %s", file));
    struct bench bench = {.options = &options, .baseline = file ? &baseline : NULL};
    int count = launcher_is_rank() ? 0 : machine_ranks_to_start(&options);
    stop_catch_signals();
    return start_ranks(arguments, (struct rank_job){
                                      .count = count,
                                      .needs_devices = !options.cpu_only,
                                      .executor = options.executor,
                                      .tries_device_pointers = options.mpi == MPI_WISH_AUTO,
                                      .body = on_ranks,
                                      .context = &bench,
                                  });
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
