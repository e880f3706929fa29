#include "cli/run/run.h"

#include <string.h>

#include "cli/base/progress.h"
#include "cli/launch/stop.h"
#include "cli/run/report.h"
#include "cli/run/series_past.h"
#include "core/base/clock.h"
#include "core/io/snapshot.h"
#include "core/io/staged_file.h"
#include "core/io/state_file.h"
#include "core/solver/initial.h"
#include "ranks/footprint.h"

static bool leads(const struct run *run)
{
    return run->ranks->rank == 0;
}

static struct error *agree(const struct run *run, struct error *error)
{
    return error_agree(run->ranks->world, error);
}

/* mpirun can give each rank a command line of its own, and each host may have its own files. */
static struct error *check_alike(const struct run *run)
{
    g_autofree char *own = run_request_digest(run->request), *first = g_strdup(own);
    MPI_Bcast(first, (int)strlen(first), MPI_CHAR, 0, run->ranks->world);
    if (g_str_equal(own, first))
        return NULL;
    return error_input("ranks 0 and %d were given different cases, snapshots or options; start "
                       "all ranks with one command line and the same files",
                       run->ranks->rank);
}

static struct error *place(struct run *run)
{
    const struct run_request *request = run->request;
    struct ranks *ranks = run->ranks;
    if (ranks->shortage)
        return error_environment("only %d of the ranks can have a GPU: %s; use fewer", ranks->size,
                                 ranks->shortage);
    if (request->devices && request->devices != ranks->size)
        return error_input("the options ask for %d device%s, and mpirun or srun started %d rank%s; "
                           "start one rank for each device",
                           request->devices, request->devices == 1 ? "" : "s", ranks->size,
                           ranks->size == 1 ? "" : "s");
    int per_node = ranks_per_node(ranks, ranks->size);
    MPI_Bcast(&per_node, 1, MPI_INT, 0, ranks->world);
    struct placement *placement = &run->placement;
    placement->backend = request->backend;
    placement->exchange.corners = request->corners;
    TRY(division_resolve(&request->division, &request->spec, ranks->size, per_node,
                         &placement->exchange.decomposition));
    if (request->backend == BACKEND_GPU)
        placement->gpu.path = mpi_path_resolve(request->mpi, ranks);
    return agree(run, footprint_require(ranks, &request->spec, placement, 0));
}

/* Reserves the space of the final state and gives it back, so that its lack shows now. */
static struct error *try_output(const struct run_request *request)
{
    struct state whole = {box_of_size(request->spec.cells), request->spec.precision, NULL};
    SCOPED(staged_file_close) struct staged_file file = {0};
    return staged_file_create(request->out, (int64_t)state_bytes(&whole), &file);
}

static struct error *read_start(const struct run *run, struct state *state)
{
    const struct run_request *request = run->request;
    if (!request->restart)
        return initial_create(&request->spec, run->solver->box, state);
    TRY(state_create(run->solver->box, request->spec.precision, state));
    return state_file_read(request->restart, request->spec.cells, state);
}

static struct error *load(struct run *run)
{
    const struct run_request *request = run->request;
    SCOPED(state_free) struct state state = {0};
    TRY(agree(run, read_start(run, &state)));
    TRY(solver_load(run->solver, &state));
    run->now = request->start;
    if (request->restart) {
        g_free(run->saved_path);
        run->saved_path = g_strdup(request->restart);
        run->saved = request->start;
    }
    return NULL;
}

static struct error *check_start(struct run *run)
{
    const struct run_request *request = run->request;
    TRY(solver_reduce(run->solver, REDUCE_ALL, &run->reduction));
    run->stable_dt = stepping_stable_dt(&request->spec, &run->reduction);
    struct error *error = stepping_check(&request->spec, run->now, &run->reduction);
    if (error)
        error->status = STATUS_BAD_INPUT;
    const char *source = request->restart ? request->restart : request->spec.initial.file;
    return error_at(error, "%s: no run can start from this state",
                    *source ? source : request->spec.name);
}

/* The series goes first, so that a snapshot is never ahead of it. */
static struct error *save(struct run *run, const char *path)
{
    const struct case_spec *spec = &run->request->spec;
    SCOPED(state_free) struct state state = {0};
    TRY(agree(run, series_sync(&run->series)));
    TRY(agree(run, state_create(run->solver->box, spec->precision, &state)));
    TRY(solver_fetch(run->solver, &state));
    struct snapshot_header header = {.spec = *spec, .step = run->now.step, .time = run->now.time};
    g_strlcpy(header.first_row, run->first_row, sizeof header.first_row);
    TRY(snapshot_write(run->ranks->world, path, &header, &state));
    g_free(run->saved_path);
    run->saved_path = g_strdup(path);
    run->saved = run->now;
    return NULL;
}

static bool is_row_due(const struct run *run)
{
    const struct run_request *request = run->request;
    return request->series && (run->now.step % request->series_every == 0 ||
                               stepping_is_done(&request->spec, run->now));
}

/* Writes what is due at this moment, but for the final state. */
static struct error *record(struct run *run)
{
    const struct run_request *request = run->request;
    if (is_row_due(run)) {
        double dt = stepping_dt(&request->spec, &run->reduction);
        TRY(agree(run,
                  leads(run) ? series_append(&run->series, run->now, dt, &run->reduction) : NULL));
    }
    bool is_end =
        run->now.step == request->start.step || stepping_is_done(&request->spec, run->now);
    if (!request->snapshot_every || run->now.step % request->snapshot_every != 0 ||
        (is_end && !request->keep_snapshots))
        return NULL;
    g_autofree char *path = run_request_snapshot_path(request, run->now.step);
    return save(run, path);
}

/* Takes a step, and reduces the new state no further than it must. */
static struct error *step(struct run *run)
{
    const struct case_spec *spec = &run->request->spec;
    double dt = stepping_advance(spec, stepping_dt(spec, &run->reduction), &run->now);
    TRY(solver_step(run->solver, dt));
    enum reduction_scope scope = stepping_is_adaptive(spec) ? REDUCE_LIMITS : REDUCE_PEAK;
    if (is_row_due(run) || stepping_is_done(spec, run->now))
        scope = REDUCE_ALL;
    TRY(solver_reduce(run->solver, scope, &run->reduction));
    run->seconds = clock_seconds() - run->started;
    return NULL;
}

/* Reads the series that a restart is to continue, and refuses it if it contradicts the snapshot. */
static struct error *read_past(const struct run *run, struct series_past *past)
{
    const struct run_request *request = run->request;
    TRY(series_past_read(request->series, run->now.step, past));
    if (past->next.step == run->now.step)
        TRY(series_past_check_state(past, &past->next, run->now, &run->reduction));
    TRY(series_past_check_course(past, &request->saved.spec, run->now, request->series_every));
    return series_past_check_origin(past, request->saved.first_row);
}

/* Steps towards `target` and writes nothing. It gives up where the run itself would end. */
static struct error *rehearse(struct run *run, int64_t target)
{
    const struct case_spec *spec = &run->request->spec;
    if (spec->steps > 0 && target > spec->steps)
        return NULL;
    while (run->now.step < target && !stepping_is_done(spec, run->now) &&
           !stop_requested(run->ranks->world)) {
        TRY(step(run));
        SCOPED(error_clear) struct error *blow_up = stepping_check(spec, run->now, &run->reduction);
        if (blow_up)
            break;
    }
    return solver_reduce(run->solver, REDUCE_ALL, &run->reduction);
}

/* After the rehearsal. A row that it missed, or that other settings may explain, shows nothing. */
static struct error *settle_later_rows(struct run *run, const struct series_past *past)
{
    if (!series_row_is_at(&past->later, run->now))
        return series_past_copy(past, &run->series_copy);
    SCOPED(error_clear)
    struct error *error = series_past_check_state(past, &past->later, run->now, &run->reduction);
    return error && *run->request->changes ? series_past_copy(past, &run->series_copy)
                                           : g_steal_pointer(&error);
}

/* Rank 0 learns whether the rows that a restart will drop are its own. A row of the snapshot's
 * state shows that, unless it is the initial state, which many runs share. */
static struct error *examine_series(struct run *run, struct series_past *past)
{
    TRY(agree(run, leads(run) ? read_past(run, past) : NULL));
    bool is_shown = run->now.step > 0 && past->next.step == run->now.step;
    int64_t target = is_shown ? -1 : past->later.step;
    MPI_Bcast(&target, 1, MPI_INT64_T, 0, run->ranks->world);
    if (target < 0)
        return NULL;
    TRY(rehearse(run, target));
    TRY(agree(run, leads(run) ? settle_later_rows(run, past) : NULL));
    run->seconds = 0;
    TRY(load(run));
    return check_start(run);
}

static struct error *begin(struct run *run)
{
    const struct run_request *request = run->request;
    TRY(load(run));
    TRY(check_start(run));
    double dt = stepping_dt(&request->spec, &run->reduction);
    run->first_row = run->now.step == 0 ? series_format_row(run->now, dt, &run->reduction)
                                        : g_strdup(request->saved.first_row);
    if (!request->series)
        return NULL;
    SCOPED(series_past_free) struct series_past past = {.is_prefix = true};
    if (request->restart)
        TRY(examine_series(run, &past));
    const char *kept = past.kept ? past.kept->str : "";
    return agree(run, leads(run) ? series_open(request->series, kept, past.is_prefix, &run->series)
                                 : NULL);
}

static struct error *step_to_ending(struct run *run)
{
    const struct run_request *request = run->request;
    run->started = clock_seconds();
    for (;;) {
        SCOPED(error_clear)
        struct error *blow_up = stepping_check(&request->spec, run->now, &run->reduction);
        if (blow_up) {
            run->ending = RUN_BLEW_UP;
            return NULL;
        }
        TRY(record(run));
        if (stepping_is_done(&request->spec, run->now))
            return save(run, request->out);
        run->stop_signal = stop_requested(run->ranks->world);
        if (run->stop_signal) {
            run->ending = RUN_STOPPED;
            return save(run, request->checkpoint);
        }
        if (leads(run))
            run_show_progress(run);
        TRY(step(run));
    }
}

struct error *run_carry_out(struct run *run)
{
    const struct run_request *request = run->request;
    TRY(agree(run, check_alike(run)));
    TRY(place(run));
    TRY(agree(run, leads(run) ? try_output(request) : NULL));
    TRY(placement_open(run->ranks, run->ranks->world, &request->spec, &run->placement,
                       &run->solver));
    TRY(begin(run));
    if (leads(run))
        run_show_notes(run);
    struct error *error = step_to_ending(run);
    if (leads(run))
        progress_clear();
    return error;
}

void run_free(struct run *run)
{
    solver_close(&run->solver);
    series_close(&run->series);
    g_free(run->first_row);
    g_free(run->series_copy);
    g_free(run->saved_path);
}
