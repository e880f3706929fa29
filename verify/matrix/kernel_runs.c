#include "verify/matrix/kernel_runs.h"

#include <math.h>

#include "core/base/clock.h"
#include "gpu/usage.h"
#include "verify/matrix/run.h"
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
    enum checks_wish wish = matrix->options->checks;
    return device_is_emulated(matrix->device) && (wish == CHECKS_AUTO ? small : wish == CHECKS_ON);
}

static struct placement place(const struct matrix *matrix, const struct kernel_choice *kernel,
                              const struct row *row)
{
    const struct verify_options *options = matrix->options;
    return (struct placement){
        BACKEND_GPU,
        {.decomposition = row->decomposition, .corners = options->corners},
        {
            .path = mpi_path_resolve(options->mpi, team_ranks(matrix->team)),
            .kernel = *kernel,
            .checks = wants_checks(matrix, affords_checks(matrix, row)),
            .schedule_seed = options->schedule_seed,
        },
    };
}

struct error *kernel_runs_prepare(struct matrix *matrix, const struct verify_kernel *kernel)
{
    matrix_progress(matrix, "compiling %s", kernel_name(&kernel->choice));
    struct placement placement = place(matrix, &kernel->choice, first_runnable(matrix));
    placement.gpu.kernel.untuned = true;
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(team_open(matrix->team, matrix->spec, &placement, &solver));
    /* Hardware has refused by now what it cannot launch. */
    if (!device_is_emulated(matrix->device) ||
        !(kernel_may_round(&kernel->choice) || kernel->choice.block.x))
        return NULL;
    return usage_require_launch(team_own_solver(matrix->team), &kernel->choice);
}

static struct error *run_rows(struct matrix *matrix, struct kernel_record *record)
{
    const struct kernel_result *kernel = record->result;
    const char *given_up = NULL;
    for (unsigned i = 0; i < matrix->rows->len; i++) {
        const struct row *row = &g_array_index(matrix->rows, struct row, i);
        if (row->skipped || given_up) {
            matrix_skip(matrix, kernel->name, row, row->skipped ? row->skipped : given_up);
            continue;
        }
        struct placement placement = place(matrix, &kernel->placement.gpu.kernel, row);
        /* Emulated, a full reduction costs as much as the step, so it has the checks' budget. */
        matrix->candidate.unreduced = device_is_emulated(matrix->device) &&
                                      matrix->options->checks != CHECKS_ON &&
                                      !affords_checks(matrix, row) && row != last_runnable(matrix);
        for (int path = 0; path <= matrix->options->both_paths && !given_up; path++) {
            const char *why_staged = team_ranks(matrix->team)->why_staged;
            if (path && why_staged) {
                g_autofree char *reason =
                    g_strdup_printf("%s; --mpi aware tries anyway", why_staged);
                matrix_skip(matrix, kernel->name, row, reason);
                continue;
            }
            placement.gpu.path = path ? MPI_PATH_AWARE : placement.gpu.path;
            matrix_progress(matrix, "[%u/%u] %dx%dx%d, %s", i + 1, matrix->rows->len,
                            INT3_PARTS(row->decomposition.parts), kernel->name);
            double start = clock_seconds();
            TRY(run_placement(matrix, &placement, record));
            /* Hardware cannot go on after any fault. */
            bool costly =
                clock_seconds() - start > SLOW_FAULT_SECONDS || !device_is_emulated(matrix->device);
            if (kernel->runs[kernel->run_count - 1].fault && costly)
                given_up = "the kernel faulted in an earlier run";
        }
    }
    return NULL;
}

static void add_last_slices(const struct matrix *matrix, struct kernel_result *kernel)
{
    struct int3 cells = matrix->spec->cells, centre = {cells.x / 2, cells.y / 2, cells.z / 2};
    kernel->runs[kernel->run_count - 1].slices = matrix_keep(
        matrix, slices_through(&matrix->reference.final, &matrix->candidate.final, centre));
}

/* Sums up the runs in `kernel`, and returns whether any needed the gate. */
static bool sum_up_runs(const struct matrix *matrix, struct kernel_result *kernel)
{
    const struct truth_result *reference = matrix->result->truth;
    bool rounded = false;
    struct int3 latest = {0};
    kernel->max_ulp = kernel->share = NAN;
    for (const struct run_result *run = kernel->runs; run < kernel->runs + kernel->run_count;
         run++) {
        rounded |= run->gate != NULL;
        kernel->faulted |= run->fault != NULL;
        if (!kernel->suspect)
            kernel->suspect = truth_suspect(&(struct truth_result){.gate = run->gate});
        struct int3 parts = run->placement.exchange.decomposition.parts;
        if (!run->fault && !int3_equal(parts, latest)) {
            kernel->decompositions++;
            latest = parts;
        }
        for (enum field field = 0; run->errors && field < FIELD_COUNT; field++)
            kernel->max_ulp =
                fmax(kernel->max_ulp, run->errors->fields[QUANTITY_STATE][field].max_ulp);
        /* The CPU's bits are as far from the truth as the CPU. */
        const struct gate_result *gate =
            run->agreement == AGREEMENT_IDENTICAL && reference ? reference->gate : run->gate;
        if (gate)
            kernel->share = fmax(kernel->share, gate->judgement.worst.share);
    }
    return rounded;
}

/* Takes over `error`, the outcome of work outside the runs on `placement`. */
static struct error *note_outcome(const struct matrix *matrix, struct error *error,
                                  const struct placement *placement, struct kernel_result *kernel)
{
    TRY(matrix_catch_fault(matrix, error, &kernel->fault));
    kernel->faulted |= kernel->fault != NULL;
    if (!kernel->failed_on && !kernel_failed_search(kernel) &&
        (kernel->fault || truth_failed(&kernel->truth))) {
        kernel->failed_on = matrix_keep(matrix, g_memdup2(placement, sizeof *placement));
        kernel->agreement = AGREEMENT_WRONG;
    }
    return NULL;
}

/* Bits that are equal on one case can differ on another, so every kernel meets the probes. */
static struct error *probe(struct matrix *matrix, struct kernel_result *kernel)
{
    matrix_progress(matrix, "probing %s", kernel_name(&kernel->placement.gpu.kernel));
    struct team_seat seat = {matrix->team, kernel->placement};
    seat.placement.gpu.checks = wants_checks(matrix, true);
    struct error *error = truth_add_probes(matrix, team_factory(&seat), &kernel->truth);
    TRY(note_outcome(matrix, error, &seat.placement, kernel));
    if (kernel->truth.probes)
        kernel->share = fmax(kernel->share, kernel->truth.probes->judgement.worst.share);
    if (truth_suspect(&kernel->truth))
        kernel->suspect = truth_suspect(&kernel->truth);
    return NULL;
}

static void show_search(const void *matrix, const char *doing)
{
    matrix_progress(matrix, "%s", doing);
}

/* Only the emulator has the checks, the lines that ran and memory without end, so on hardware one
 * is opened beside the GPU. */
static struct error *search(struct matrix *matrix, struct kernel_result *kernel)
{
    const struct verify_options *options = matrix->options;
    struct search_job job = {
        .options = options->search,
        .device = team_ranks(matrix->team)->device,
        .gpu = {.kernel = kernel->placement.gpu.kernel,
                .checks = options->checks != CHECKS_OFF,
                .schedule_seed = options->schedule_seed},
        .variant = {matrix->spec->order, matrix->spec->precision, matrix->spec->initial.seed},
        .progress = show_search,
        .context = matrix,
    };
    SCOPED(device_close) struct device *beside = NULL;
    if (!device_is_emulated(job.device)) {
        TRY(device_open(EXECUTOR_EMULATED, 0, &beside));
        device_emulate(beside,
                       options->architecture ? options->architecture : job.device->architecture);
        job.device = beside;
    }
    TRY(search_run(&job, &kernel->search));
    const struct search_failure *failure = kernel->search->failure;
    if (failure) {
        kernel->fault = failure->fault;
        kernel->faulted = failure->fault != NULL;
        kernel->share = fmax(kernel->share, search_last_trial(kernel->search)->share);
        kernel->suspect = truth_suspect(&(struct truth_result){.gate = failure->gate});
    }
    return NULL;
}

struct error *kernel_runs_add(struct matrix *matrix, const struct verify_kernel *given)
{
    const struct verify_options *options = matrix->options;
    /* Listed at once, so that its runs are reported even if the environment fails on the way. */
    struct kernel_result *kernel = &matrix->result->kernels[matrix->result->kernel_count++];
    kernel->name = given->name;
    kernel->placement = place(matrix, &given->choice, first_runnable(matrix));
    kernel->agreement = AGREEMENT_UNFINISHED;

    g_autoptr(GHashTable) gates = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    TRY(run_rows(matrix, &(struct kernel_record){kernel, gates}));
    if (options->slices && !kernel->failures)
        add_last_slices(matrix, kernel);
    bool rounded = sum_up_runs(matrix, kernel);
    if (!kernel->faulted && (options->truth || rounded))
        TRY(probe(matrix, kernel));
    kernel->depends_on_decomposition = g_hash_table_size(gates) > 1;
    if (options->searches && !kernel->failures && !kernel->failed_on)
        TRY(search(matrix, kernel));
    bool wrong = kernel->failures || kernel->failed_on || kernel_failed_search(kernel);
    kernel->agreement = wrong     ? AGREEMENT_WRONG
                        : rounded ? AGREEMENT_ROUNDING
                                  : AGREEMENT_IDENTICAL;
    if (!options->judged)
        return NULL;
    struct error *error = options->judged(options->context, matrix->team, matrix->result, kernel);
    return note_outcome(matrix, error, &kernel->placement, kernel);
}
