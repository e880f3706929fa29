#include "cli/run/request.h"
#include "cli/base/placement_options.h"
#include "cli/launch/start.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/base/case_argument.h"
#include "cli/base/output.h"
#include "cli/launch/launcher.h"
#include "cli/run/restart.h"
#include "cli/run/series.h"
#include "core/io/snapshot.h"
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
    if (request->restart)
        TRY(restart_read(request->restart, arguments_all(arguments, "set"), named, spec,
                         &request->start, &request->changes));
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
    TRY(snapshot_check_path(request->checkpoint));
    TRY(arguments_int(arguments, "snapshot-every", 1, INT_MAX, &request->snapshot_every));
    request->keep_snapshots = arguments_has(arguments, "keep-snapshots");
    if (request->keep_snapshots && !request->snapshot_every)
        return error_input("--keep-snapshots needs --snapshot-every N");

    request->series = arguments_text(arguments, "series");
    request->series_every = 1;
    TRY(arguments_int(arguments, "series-every", 1, INT_MAX, &request->series_every));
    if (!request->series && arguments_has(arguments, "series-every"))
        return error_input("--series-every needs --series FILE");
    TRY(output_check(arguments, "series"));
    return request->series && request->restart ? series_check(request->series) : NULL;
}

/* With links resolved, for a file that need not exist yet. */
static char *canonical_path(const char *path)
{
    char resolved[PATH_MAX];
    if (realpath(path, resolved))
        return g_strdup(resolved);
    g_autofree char *folder = g_path_get_dirname(path), *name = g_path_get_basename(path);
    return g_build_filename(realpath(folder, resolved) ? resolved : folder, name, NULL);
}

static bool is_same_file(const char *a, const char *b)
{
    if (!a || !b || !*a || !*b)
        return false;
    g_autofree char *first = canonical_path(a), *second = canonical_path(b);
    return strcmp(first, second) == 0 && strcmp(first, "/dev/null") != 0;
}

/* Only the snapshot that a run restarts from may be replaced by what the run writes. */
static struct error *refuse_clashes(const struct arguments *arguments,
                                    const struct run_request *request)
{
    g_autofree char *xdmf = xdmf_path(request->checkpoint);
    enum { SNAPSHOT_FILES = 3, OUTPUTS = 5 };
    const struct {
        const char *role, *path;
    } files[] = {
        {"--out", request->out},
        {"the run's snapshot", request->checkpoint},
        {"the snapshot's XDMF file", xdmf},
        {"--series", request->series},
        {"--json", arguments_text(arguments, "json")},
        {"the case", arguments_operand(arguments, 0)},
        {"the initial state", request->restart ? NULL : request->spec.initial.file},
        {"--restart", request->restart},
    };
    for (size_t a = 0; a < OUTPUTS; a++) {
        size_t end = G_N_ELEMENTS(files) - (a < SNAPSHOT_FILES);
        for (size_t b = MAX(a + 1, SNAPSHOT_FILES); b < end; b++) {
            if (is_same_file(files[a].path, files[b].path))
                return error_input("%s is both %s and %s; name another file", files[a].path,
                                   files[a].role, files[b].role);
        }
    }
    return NULL;
}

struct error *run_request_read(const struct arguments *arguments, struct run_request *request)
{
    TRY(read_case(arguments, request));
    TRY(read_backend(arguments, request));
    TRY(read_devices(arguments, request));
    TRY(read_outputs(arguments, request));
    return refuse_clashes(arguments, request);
}

void run_request_free(struct run_request *request)
{
    g_free(request->changes);
    g_free(request->checkpoint);
}

char *run_request_snapshot_path(const struct run_request *request, int64_t step)
{
    if (!request->keep_snapshots)
        return g_strdup(request->checkpoint);
    g_autofree char *number = g_strdup_printf("%06" PRId64, step);
    return with_ending(request->out, number, strrchr(request->checkpoint, '.'));
}
