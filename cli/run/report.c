#include "cli/run/report.h"

#include <inttypes.h>
#include <math.h>
#include <signal.h>

#include "cli/base/output.h"
#include "cli/base/progress.h"
#include "core/base/clock.h"
#include "core/base/text.h"

static const double PROGRESS_SECONDS = 0.1;

static bool is_on_gpu(const struct run *run)
{
    return run->placement.backend == BACKEND_GPU;
}

static bool is_emulated(const struct run *run)
{
    return is_on_gpu(run) && device_is_emulated(run->ranks->device);
}

static int64_t steps_taken(const struct run *run)
{
    return run->now.step - run->request->start.step;
}

void run_show_notes(const struct run *run)
{
    const struct run_request *request = run->request;
    if (is_emulated(run) && request->executor == EXECUTOR_AUTO)
        fputs(
            "No GPU was found, so its kernels run emulated. --backend cpu is faster and gives the "
            "same bits.\n",
            stderr);
    if (request->changes)
        fputs(request->changes, stderr);
    if (run->series_copy) {
        g_autofree char *name = text_line(run->series_copy);
        fprintf(stderr,
                "The series' rows after step %" PRId64 " are replaced. They may be another run's, "
                "so the whole earlier file is kept as %s.\n",
                request->start.step, name);
    }
    if (request->spec.dt > run->stable_dt)
        fprintf(stderr,
                "dt = %g is above the stability limit of this state, %.3g; --set scheme.dt=auto "
                "keeps below it.\n",
                request->spec.dt, run->stable_dt);
    if (request->restart && stepping_is_done(&request->spec, run->now)) {
        g_autofree char *name = text_line(request->restart);
        fprintf(stderr,
                "The snapshot %s is at the case's end already; to go on, raise scheme.steps or "
                "scheme.end_time with --set.\n",
                name);
    }
}

static char *format_duration(double seconds)
{
    if (seconds < 100)
        return g_strdup_printf("%.0f s", ceil(seconds));
    if (seconds < 6000)
        return g_strdup_printf("%.0f min", seconds / 60);
    return seconds < 48 * 3600 ? g_strdup_printf("%.1f h", seconds / 3600)
                               : g_strdup_printf("%.3g days", seconds / (24 * 3600));
}

void run_show_progress(struct run *run)
{
    if (steps_taken(run) == 0 || clock_seconds() - run->shown < PROGRESS_SECONDS)
        return;
    run->shown = clock_seconds();
    const struct case_spec *spec = &run->request->spec;
    double dt = stepping_dt(spec, &run->reduction), step = (double)run->now.step;
    double left = fmin(spec->steps > 0 ? (double)spec->steps - step : INFINITY,
                       spec->end_time > 0 ? (spec->end_time - run->now.time) / dt : INFINITY);
    g_autofree char *duration = format_duration(left * run->seconds / (double)steps_taken(run));
    progress_show("step %" PRId64 "  time %.5g  dt %.3g  %.0f %%  %s left%s", run->now.step,
                  run->now.time, dt, floor(100 * step / (step + left)), duration,
                  is_emulated(run) ? "  (emulated)" : "");
}

static double cell_step_ns(const struct run *run)
{
    return 1e9 * run->seconds / (double)steps_taken(run) /
           (double)int3_product(run->request->spec.cells);
}

static void print_placement(const struct run *run, FILE *stream)
{
    int count = run->ranks->size;
    const char *plural = count == 1 ? "" : "s";
    if (!is_on_gpu(run))
        fprintf(stream, "ran on    the CPU, %d rank%s", count, plural);
    else if (is_emulated(run))
        fprintf(stream, "ran on    %d emulated GPU%s", count, plural);
    else
        fprintf(stream, "ran on    hardware, %d GPU%s (%s)", count, plural,
                run->ranks->device->name);
    if (count > 1)
        fprintf(stream, " as %dx%dx%d", INT3_PARTS(run->placement.exchange.decomposition.parts));
    if (count > 1 && is_on_gpu(run))
        fprintf(stream, ", %s MPI", mpi_path_name(run->placement.gpu.path));
    fputc('\n', stream);
}

static void print_summary(const struct run *run, FILE *stream)
{
    const struct run_request *request = run->request;
    const struct case_spec *spec = &request->spec;
    g_autofree char *name = text_line(spec->name);
    g_autofree char *saved = text_line(run->saved_path ? run->saved_path : "");
    fprintf(stream, "case      %s: %dx%dx%d cells, order %d, %s\n", name, INT3_PARTS(spec->cells),
            spec->order, precision_name(spec->precision));
    print_placement(run, stream);
    fprintf(stream, "steps     %" PRId64 " to %" PRId64 ", time %.10g to %.10g\n",
            request->start.step, run->now.step, request->start.time, run->now.time);
    if (steps_taken(run) > 0 && is_emulated(run))
        fprintf(stream, "took      %.3g s of emulation, which says nothing of a GPU\n",
                run->seconds);
    else if (steps_taken(run) > 0)
        fprintf(stream, "took      %.3g s, %.3g ns per cell and step\n", run->seconds,
                cell_step_ns(run));
    if (run->ending != RUN_BLEW_UP)
        fprintf(stream, "wrote     %s\n", saved);
}

static json_t *moment_json(struct moment moment)
{
    return json_pack("{sIsf}", "step", (json_int_t)moment.step, "time", moment.time);
}

static void add_ending(const struct run *run, json_t *result)
{
    const struct reduction *reduction = &run->reduction;
    if (run->saved_path) {
        json_t *saved = moment_json(run->saved);
        json_object_set_new(saved, "path", output_string(run->saved_path));
        json_object_set_new(result, "snapshot", saved);
    }
    if (run->ending == RUN_BLEW_UP)
        json_object_set_new(result, "blow_up",
                            json_pack("{ssso}", "field", field_name(reduction->peak_field), "cell",
                                      output_int3(reduction->peak_cell)));
    if (run->ending != RUN_FINISHED)
        return;
    json_t *values = json_object();
    for (int i = 0; i < REDUCTION_VALUES; i++) {
        struct reduction_value entry = reduction_value(reduction, i);
        json_object_set_new(values, entry.name, output_number(entry.value));
    }
    json_object_set_new(result, "final", values);
}

static json_t *run_json(const struct run *run)
{
    static const char *const ENDINGS[] = {"finished", "stopped", "blew-up"};
    const struct case_spec *spec = &run->request->spec;
    json_t *result = json_pack(
        "{ss si ss so so si ss ss ss si so so}", "format", "lockstep-run", "version", 1, "ending",
        ENDINGS[run->ending], "case", output_string(spec->name), "cells", output_int3(spec->cells),
        "order", spec->order, "precision", precision_name(spec->precision), "backend",
        is_on_gpu(run) ? "gpu" : "cpu", "executor",
        is_on_gpu(run) ? device_executor(run->ranks->device) : "cpu", "devices", run->ranks->size,
        "decomposition", output_int3(run->placement.exchange.decomposition.parts), "start",
        moment_json(run->request->start));
    json_object_update_new(result, moment_json(run->now));
    if (is_on_gpu(run))
        json_object_set_new(result, "mpi", json_string(mpi_path_name(run->placement.gpu.path)));
    json_object_set_new(result, is_emulated(run) ? "emulation_seconds" : "seconds",
                        json_real(run->seconds));
    if (steps_taken(run) > 0 && !is_emulated(run))
        json_object_set_new(result, "ns_per_cell_step", json_real(cell_step_ns(run)));
    add_ending(run, result);
    return result;
}

static struct error *explain_blow_up(const struct run *run)
{
    const struct case_spec *spec = &run->request->spec;
    SCOPED(error_clear) struct error *place = stepping_check(spec, run->now, &run->reduction);
    g_autofree char *kept = run->saved_path
                                ? g_strdup_printf("The last good snapshot is %s, at step %" PRId64,
                                                  run->saved_path, run->saved.step)
                                : g_strdup("No snapshot was written; --snapshot-every N keeps one");
    return error_new(
        STATUS_MISMATCH, "the run blew up at %s; try %s, or more viscosity. %s", place->message,
        stepping_is_adaptive(spec) ? "a lower courant" : "a shorter dt or dt = auto", kept);
}

static struct error *explain_stop(const struct run *run)
{
    const char *name = run->stop_signal == SIGTERM  ? "SIGTERM"
                       : run->stop_signal == SIGINT ? "SIGINT"
                                                    : "SIGUSR1";
    g_autofree char *quoted = g_shell_quote(run->saved_path);
    return error_environment("stopped by %s at step %" PRId64
                             ", before the end; continue with --restart %s",
                             name, run->now.step, quoted);
}

struct error *run_report(const struct run *run, const struct arguments *arguments)
{
    print_summary(run, output_stream(arguments));
    json_auto_t *result = run_json(run);
    struct error *ending = run->ending == RUN_BLEW_UP   ? explain_blow_up(run)
                           : run->ending == RUN_STOPPED ? explain_stop(run)
                                                        : NULL;
    return error_first(ending, output_json(arguments, result));
}
