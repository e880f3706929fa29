#include "cli/run/request.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/base/case_argument.h"
#include "cli/base/files.h"
#include "cli/base/placement_options.h"
#include "cli/launch/launcher.h"
#include "cli/launch/start.h"
#include "cli/run/restart.h"
#include "cli/run/series_past.h"
#include "core/base/paths.h"
#include "core/io/snapshot.h"
#include "core/io/staged_file.h"
#include "core/io/state_file.h"
#include "core/io/xdmf.h"

enum { MAX_DEVICES = 1 << 20 };

static struct error *read_case(const struct arguments *arguments, struct run_request *request)
{
    bool named = arguments_operand(arguments, 0) != NULL;
    request->restart = arguments_text(arguments, "restart");
    if (!named && !request->restart)
        return error_input("run needs a case or --restart, such as: %s", COMMAND_RUN.example);
    struct case_spec *spec = &request->spec;
    if (named)
        TRY(case_argument_read(arguments, spec));
    if (request->restart) {
        TRY(restart_read(request->restart, arguments_all(arguments, "set"), named, spec,
                         &request->saved, &request->changes));
        request->start = (struct moment){.step = request->saved.step, .time = request->saved.time};
        TRY(files_add_state_companions(arguments, request->restart, spec->cells));
    }
    const char *source = request->restart ? request->restart : spec->initial.file;
    enum precision stored = PRECISION_DOUBLE;
    return *source ? state_file_precision(source, spec->cells, &stored) : NULL;
}

static struct error *read_devices(const struct arguments *arguments, struct run_request *request)
{
    TRY(arguments_int(arguments, "devices", 1, MAX_DEVICES, &request->devices));
    TRY(division_read(arguments, &request->division));
    if (request->division.kind == DIVIDE_ALL)
        return error_input(
            "--decomp all: a run has one decomposition; use auto, morton or one such "
            "as 2x2x4");
    if (request->division.kind == DIVIDE_GIVEN) {
        int parts = (int)int3_product(request->division.parts);
        if (request->devices && request->devices != parts)
            return error_input(
                "--decomp %dx%dx%d is for %d devices, and --devices says %d; keep one",
                INT3_PARTS(request->division.parts), parts, request->devices);
        request->devices = parts;
    }
    if (launcher_is_rank() || request->devices > MAX_OWN_RANKS)
        return NULL;
    struct decomposition trial;
    return division_resolve(&request->division, &request->spec, MAX(request->devices, 1), 1,
                            &trial);
}

static struct error *read_backend(const struct arguments *arguments, struct run_request *request)
{
    int backend = BACKEND_GPU, mpi = MPI_WISH_AUTO;
    TRY(arguments_choice(arguments, "backend", &backend));
    TRY(arguments_choice(arguments, "mpi", &mpi));
    TRY(executor_read(arguments, &request->executor));
    request->backend = (enum backend)backend;
    request->mpi = (enum mpi_wish)mpi;
    request->corners = arguments_has(arguments, "corners");
    if (request->backend == BACKEND_CPU && request->executor == EXECUTOR_HARDWARE)
        return error_input("--backend cpu contradicts the demand for a GPU; keep one");
    return NULL;
}

/* `path` with `insertion` and `ending` in place of its own ending. */
static char *with_ending(const char *path, const char *insertion, const char *ending)
{
    return g_strdup_printf("%.*s.%s%s", (int)(strrchr(path, '.') - path), path, insertion, ending);
}

static struct error *read_outputs(const struct arguments *arguments, struct run_request *request)
{
    request->out = arguments_text(arguments, "out");
    if (!request->out)
        return error_input("run needs --out FILE for the final state, ending in .h5 or .npy");
    TRY(snapshot_check_path(request->out));
    request->checkpoint = snapshot_can_restart(request->out)
                              ? g_strdup(request->out)
                              : with_ending(request->out, "restart", ".h5");
    TRY(arguments_int(arguments, "snapshot-every", 1, INT_MAX, &request->snapshot_every));
    request->keep_snapshots = arguments_has(arguments, "keep-snapshots");
    if (request->keep_snapshots && !request->snapshot_every)
        return error_input("--keep-snapshots needs --snapshot-every N");

    request->series = arguments_text(arguments, "series");
    request->series_every = 1;
    TRY(arguments_int(arguments, "series-every", 1, INT_MAX, &request->series_every));
    if (!request->series && arguments_has(arguments, "series-every"))
        return error_input("--series-every needs --series FILE");
    return request->series && request->restart ? series_past_glance(request->series) : NULL;
}

static struct error *add_partial(const struct arguments *arguments, const char *path)
{
    g_autofree char *partial = staged_file_partial(path);
    g_autofree char *lock = staged_file_lock(path);
    TRY(files_add_output(arguments, "the run's unfinished file", partial, OPTION_PLAIN));
    return files_add_output(arguments, "the run's lock file", lock, OPTION_PLAIN);
}

/* Adds all that is written with the snapshot at `path`. */
static struct error *add_snapshot(const struct arguments *arguments, const char *path)
{
    TRY(snapshot_check_path(path));
    if (strcmp(path, arguments_text(arguments, "out")) != 0)
        TRY(files_add_output(arguments, "the run's snapshot", path, OPTION_STATE));
    TRY(add_partial(arguments, path));
    if (!snapshot_can_restart(path))
        return NULL;
    g_autofree char *xdmf = xdmf_path(path);
    TRY(files_add_output(arguments, "the snapshot's XDMF file", xdmf, OPTION_PLAIN));
    return add_partial(arguments, xdmf);
}

/* Adds the snapshot that `name` is numbered like, if the run may write it and `seen` lacks it. */
static struct error *add_numbered_like(const struct arguments *arguments,
                                       const struct run_request *request, const char *name,
                                       GHashTable *seen)
{
    g_autofree char *out = g_path_get_basename(request->out);
    size_t stem = (size_t)(strrchr(out, '.') - out) + 1;
    if (strncmp(name, out, stem) != 0 || !g_ascii_isdigit(name[stem]))
        return NULL;
    int64_t step = g_ascii_strtoll(name + stem, NULL, 10);
    if (step < request->start.step || step % request->snapshot_every != 0 ||
        (request->spec.steps > 0 && step > request->spec.steps))
        return NULL;
    char *path = run_request_snapshot_path(request, step);
    return g_hash_table_add(seen, path) ? add_snapshot(arguments, path) : NULL;
}

/* They may be endless, but only those can clash that exist or that another output is named like. */
static struct error *add_numbered(const struct arguments *arguments,
                                  const struct run_request *request)
{
    g_autofree char *last = run_request_snapshot_path(request, request->spec.steps);
    TRY(snapshot_check_path(last));
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autofree char *folder = g_path_get_dirname(request->out);
    g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
    for (const char *name; entries && (name = g_dir_read_name(entries));)
        TRY(add_numbered_like(arguments, request, name, seen));
    const char *others[] = {request->out, request->series, arguments_text(arguments, "json")};
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++) {
        g_autofree char *target = paths_follow(others[i] ? others[i] : "");
        g_autofree char *name = g_path_get_basename(target);
        TRY(add_numbered_like(arguments, request, name, seen));
    }
    return NULL;
}

static struct error *add_snapshots(const struct arguments *arguments,
                                   const struct run_request *request)
{
    TRY(add_snapshot(arguments, request->out));
    if (strcmp(request->checkpoint, request->out) != 0)
        TRY(add_snapshot(arguments, request->checkpoint));
    return request->keep_snapshots ? add_numbered(arguments, request) : NULL;
}

struct error *run_request_read(const struct arguments *arguments, struct run_request *request)
{
    TRY(read_case(arguments, request));
    TRY(read_backend(arguments, request));
    TRY(read_devices(arguments, request));
    TRY(read_outputs(arguments, request));
    return add_snapshots(arguments, request);
}

void run_request_free(struct run_request *request)
{
    g_free(request->changes);
    g_free(request->checkpoint);
}

char *run_request_digest(const struct run_request *request)
{
    g_autofree char *spec = case_format(&request->spec);
    g_autofree char *text = g_strdup_printf(
        "%s%s %" PRId64 " %a %d %d %d %dx%dx%d %d %d %d %d %d", spec, request->saved.first_row,
        request->start.step, request->start.time, request->restart != NULL, request->devices,
        (int)request->division.kind, INT3_PARTS(request->division.parts), request->corners,
        snapshot_can_restart(request->out), request->snapshot_every, request->keep_snapshots,
        request->series ? request->series_every : 0);
    return g_compute_checksum_for_string(G_CHECKSUM_SHA256, text, -1);
}

char *run_request_snapshot_path(const struct run_request *request, int64_t step)
{
    if (!request->keep_snapshots)
        return g_strdup(request->checkpoint);
    g_autofree char *number = g_strdup_printf("%06" PRId64, step);
    return with_ending(request->out, number, strrchr(request->checkpoint, '.'));
}
