#include "verify/matrix/kernel_runs.h"

#include "cli/base/output.h"
#include "cli/base/progress.h"
#include "core/base/clock.h"
#include "verify/matrix/explain.h"
#include "verify/matrix/profile.h"
#include "verify/matrix/run.h"
#include "verify/matrix/slices.h"
#include "verify/matrix/truth.h"

/* The emulator's checks double the time. By default they are on in every run if all together take
 * no more cells times steps than this, or else in the first and the last if those two do. */
enum { CHECKED_CELL_STEPS = 1 << 19 };

/* A kernel that takes this long to fault is probably one that never ends. */
static const double SLOW_FAULT_SECONDS = 5;

static const struct row *first_runnable(const struct matrix *matrix)
{
    const struct row *row = (const struct row *)matrix->rows->data;
    while (row->skipped)
        row++;
    return row;
}

static const struct row *last_runnable(const struct matrix *matrix)
{
    const struct row *row = &g_array_index(matrix->rows, struct row, matrix->rows->len - 1);
    while (row->skipped)
        row--;
    return row;
}

static bool affords_checks(const struct matrix *matrix, const struct row *row)
{
    bool at_an_end = row == first_runnable(matrix) || row == last_runnable(matrix);
    double runs = at_an_end ? MIN(matrix->rows->len, 2) : matrix->rows->len;
    double cells = (double)int3_product(matrix->spec->cells);
    return runs * cells * MAX(matrix->reference.steps, 1) <= CHECKED_CELL_STEPS;
}

static bool wants_checks(const struct matrix *matrix, bool small)
{
    enum checks_wish wish = matrix->request->checks;
    return device_is_emulated(matrix->device) && (wish == CHECKS_AUTO ? small : wish == CHECKS_ON);
}

static struct placement place(const struct matrix *matrix, const struct kernel_choice *kernel,
                              const struct row *row)
{
    const struct request *request = matrix->request;
    return (struct placement){
        BACKEND_GPU,
        {.decomposition = row->decomposition, .corners = request->corners},
        {
            .path = mpi_path_resolve(request->mpi, team_ranks(matrix->team)),
            .kernel = *kernel,
            .checks = wants_checks(matrix, affords_checks(matrix, row)),
            .schedule_seed = request->schedule_seed,
        },
    };
}

struct error *kernel_runs_prepare(struct matrix *matrix, const struct kernel_choice *kernel)
{
    progress_show("compiling %s", kernel_name(kernel));
    struct placement placement = place(matrix, kernel, first_runnable(matrix));
    placement.gpu.kernel.untuned = true;
    SCOPED(solver_close) struct solver *solver = NULL;
    return team_open(matrix->team, matrix->spec, &placement, &solver);
}

void kernel_runs_skip(json_t *result, const char *name, const struct row *row, const char *reason)
{
    struct int3 parts = row->decomposition.parts;
    json_array_append_new(json_object_get(result, "skipped"),
                          json_pack("{so si so* so}", "kernel", output_string(name), "devices",
                                    row->devices, "decomposition",
                                    parts.x ? output_int3(parts) : NULL, "reason",
                                    output_string(reason)));
}

static struct error *run_rows(struct matrix *matrix, const struct kernel_choice *kernel,
                              const char *name, struct kernel_record *record, json_t *result)
{
    const char *given_up = NULL;
    for (unsigned i = 0; i < matrix->rows->len; i++) {
        const struct row *row = &g_array_index(matrix->rows, struct row, i);
        if (row->skipped || given_up) {
            kernel_runs_skip(result, name, row, row->skipped ? row->skipped : given_up);
            continue;
        }
        struct placement placement = place(matrix, kernel, row);
        /* Emulated, a full reduction costs as much as the step, so it has the checks' budget. */
        matrix->candidate.unreduced = device_is_emulated(matrix->device) &&
                                      matrix->request->checks != CHECKS_ON &&
                                      !affords_checks(matrix, row) && row != last_runnable(matrix);
        for (int path = 0; path <= matrix->request->both_paths && !given_up; path++) {
            if (path && !device_is_emulated(matrix->device) && !mpi_is_cuda_aware()) {
                kernel_runs_skip(
                    result, name, row,
                    "MPI says that it takes no device pointers; --mpi aware tries anyway");
                continue;
            }
            placement.gpu.path = path ? MPI_PATH_AWARE : placement.gpu.path;
            progress_show("[%u/%u] %dx%dx%d, %s", i + 1, matrix->rows->len,
                          INT3_PARTS(row->decomposition.parts), name);
            json_auto_t *run = json_pack("{so}", "kernel", output_string(name));
            double start = clock_seconds();
            TRY(run_placement(matrix, &placement, record, run));
            json_array_append(json_object_get(result, "runs"), run);
            /* Hardware cannot go on after any fault. */
            bool costly =
                clock_seconds() - start > SLOW_FAULT_SECONDS || !device_is_emulated(matrix->device);
            if (json_object_get(run, "fault") && costly)
                given_up = "the kernel faulted in an earlier run";
        }
    }
    return NULL;
}

/* A kernel that fails nowhere gets a picture of its last run. */
static void add_picture(const struct matrix *matrix, json_t *result)
{
    json_t *runs = json_object_get(result, "runs");
    struct int3 cells = matrix->spec->cells, centre = {cells.x / 2, cells.y / 2, cells.z / 2};
    json_object_set_new(json_array_get(runs, json_array_size(runs) - 1), "slices",
                        slices_through(&matrix->reference.final, &matrix->candidate.final,
                                       &last_runnable(matrix)->decomposition, centre));
}

/* Bits that are equal on one case can differ on another, so every kernel meets the probes. */
static struct error *probe(struct matrix *matrix, const struct kernel_choice *kernel,
                           json_t *summary)
{
    progress_show("probing %s", kernel_name(kernel));
    struct team_seat seat = {matrix->team, place(matrix, kernel, first_runnable(matrix))};
    seat.placement.gpu.checks = wants_checks(matrix, true);
    SCOPED(error_clear)
    struct error *error = truth_add_probes(matrix, team_factory(&seat), summary);
    if (error && error->status != STATUS_MISMATCH)
        return g_steal_pointer(&error);
    if (error)
        json_object_set_new(summary, "fault", output_string(error->message));
    if (error || truth_failed(summary)) {
        g_autofree char *command = explain_command(matrix, &seat.placement);
        json_object_set_new(summary, "reproduce", output_string(command));
    }
    return NULL;
}

/* How the runs from `first` on went. */
struct tally {
    bool rounded, faulted;
    int decompositions; /* that gave a result */
    json_t *suspect;
};

static struct tally tally_runs(const json_t *runs, size_t first)
{
    struct tally tally = {0};
    const json_t *latest = NULL;
    for (size_t i = first; i < json_array_size(runs); i++) {
        const json_t *run = json_array_get(runs, i);
        tally.rounded |= json_object_get(run, "gate") != NULL;
        tally.faulted |= json_object_get(run, "fault") != NULL;
        tally.suspect = tally.suspect ? tally.suspect : truth_suspect(run);
        const json_t *parts = json_object_get(run, "decomposition");
        if (!json_object_get(run, "fault") && !json_equal(parts, latest)) {
            tally.decompositions++;
            latest = parts;
        }
    }
    return tally;
}

static void set_agreement(json_t *summary, const char *agreement)
{
    json_object_set_new(summary, "agreement", json_string(agreement));
    json_object_set_new(summary, "verdict",
                        json_string(g_str_equal(agreement, "wrong") ? "fail" : "pass"));
}

static struct error *conclude(struct matrix *matrix, const struct kernel_choice *kernel,
                              const struct kernel_record *record, const json_t *result,
                              size_t first, json_t *summary)
{
    struct tally tally = tally_runs(json_object_get(result, "runs"), first);
    if (!tally.faulted && (matrix->request->truth || tally.rounded))
        TRY(probe(matrix, kernel, summary));
    json_t *suspect = truth_suspect(summary) ? truth_suspect(summary) : tally.suspect;
    json_object_update_new(summary,
                           json_pack("{sb si sO*}", "depends_on_decomposition",
                                     g_hash_table_size(record->gates) > 1, "decompositions",
                                     tally.decompositions, "suspect", suspect));
    bool wrong = record->failures || json_object_get(summary, "reproduce");
    set_agreement(summary, wrong ? "wrong" : tally.rounded ? "within-rounding" : "bit-identical");

    struct placement placement = place(matrix, kernel, first_runnable(matrix));
    profile_add(matrix, &placement, tally.faulted || json_object_get(summary, "fault"), result,
                summary);
    if (!wrong && json_object_get(summary, "fault")) {
        g_autofree char *command = explain_command(matrix, &placement);
        json_object_set_new(summary, "reproduce", output_string(command));
        set_agreement(summary, "wrong");
    }
    return NULL;
}

struct error *kernel_runs_add(struct matrix *matrix, const struct kernel_choice *kernel,
                              const char *name, json_t *result)
{
    if (request_repeats(matrix->request, kernel))
        return NULL;
    g_autoptr(GHashTable) gates =
        g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, (GDestroyNotify)json_decref);
    struct kernel_record record = {.may_round = *kernel->path || *kernel->options, .gates = gates};
    size_t first = json_array_size(json_object_get(result, "runs"));
    /* Listed at once, so that its runs are reported even if the environment fails on the way. */
    json_t *summary = json_pack("{so ss ss}", "name", output_string(name), "agreement",
                                "unfinished", "verdict", "fail");
    json_array_append_new(json_object_get(result, "kernels"), summary);
    TRY(run_rows(matrix, kernel, name, &record, result));
    if (matrix->pictures && !record.failures)
        add_picture(matrix, result);
    return conclude(matrix, kernel, &record, result, first, summary);
}
