#include "cli/run/run.h"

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

static struct error *place(struct run *run)
{
    const struct run_request *request = run->request;
    struct ranks *ranks = run->ranks;
    if (ranks->shortage)
        return error_environment("only %d of the ranks can have a GPU: %s; use fewer", ranks->size,
                                 ranks->shortage);
    if (request->devices && request->devices != ranks->size)
        return error_input("the options ask for %d devices, and mpirun or srun started %d ranks; "
                           "start one rank for each device",
                           request->devices, ranks->size);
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

/* An initial state that cannot be made again, because its file is gone, shows nothing. */
static struct error *check_origin(struct run *run, const struct series_past *past)
{
    SCOPED(state_free) struct state state = {0};
    SCOPED(error_clear)
    struct error *lost = agree(run, initial_create(&run->request->saved, run->solver->box, &state));
    if (lost)
        return NULL;
    struct reduction origin;
    TRY(solver_load(run->solver, &state));
    TRY(solver_reduce(run->solver, REDUCE_ALL, &origin));
    return agree(run,
                 leads(run) ? series_past_check_state(past, (struct moment){0}, &origin) : NULL);
}

/* Rank 0 reads the series that a restart is to continue. This may use the solver. */
static struct error *read_past(struct run *run, struct series_past *past)
{
    const struct run_request *request = run->request;
    struct moment start = request->start;
    struct error *error = leads(run) ? series_past_read(request->series, start.step, past) : NULL;
    if (leads(run) && !error)
        error = series_past_check_course(past, &request->saved, start, request->series_every);
    TRY(agree(run, error));
    int needs_origin = leads(run) && series_past_needs_origin(past, start.step);
    MPI_Bcast(&needs_origin, 1, MPI_INT, 0, run->ranks->world);
    return needs_origin ? check_origin(run, past) : NULL;
}

static struct error *open_series(struct run *run, const struct series_past *past)
{
    if (!past->kept)
        return series_open(run->request->series, "", true, &run->series);
    TRY(series_past_check_state(past, run->now, &run->reduction));
    return series_open(past->path, past->kept->str, past->is_prefix, &run->series);
}

static struct error *begin(struct run *run)
{
    const struct run_request *request = run->request;
    SCOPED(series_past_free) struct series_past past = {0};
    if (request->restart && request->series)
        TRY(read_past(run, &past));
    TRY(load(run));
    TRY(check_start(run));
    return agree(run, leads(run) && request->series ? open_series(run, &past) : NULL);
}

/* The series goes first, so that a snapshot is never ahead of it. */
static struct error *save(struct run *run, const char *path)
{
    const struct case_spec *spec = &run->request->spec;
    SCOPED(state_free) struct state state = {0};
    TRY(agree(run, series_sync(&run->series)));
    TRY(agree(run, state_create(run->solver->box, spec->precision, &state)));
    TRY(solver_fetch(run->solver, &state));
    TRY(snapshot_write(run->ranks->world, path, spec, run->now.step, run->now.time, &state));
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
    g_free(run->saved_path);
}
