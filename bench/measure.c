#include "bench/measure.h"

#include <omp.h>

#include "bench/workload.h"
#include "core/solver/initial.h"
#include "cpu_ref/cpu_solver.h"
#include "ranks/footprint.h"

/* A step costs the same whatever its length. One this short leaves the fields as they are, where
 * thousands of real ones on random data would end in NaNs, which draw less power. */
static const double TIMING_DT = 1e-20;

struct error *measure_check_memory(struct bench *bench)
{
    const struct ranks *ranks = bench->ranks;
    for (unsigned i = 0; i < bench->points->len; i++) {
        struct point *point = bench_point(bench, i);
        if (*point->skipped)
            continue;
        struct case_spec spec = bench_case(bench, &point->setup);
        struct placement placement = bench_placement(bench, &point->setup);
        bool takes_part = ranks->rank < point->setup.devices;
        SCOPED(error_clear)
        struct error *lack = error_agree(
            ranks->world, takes_part ? footprint_require(ranks, &spec, &placement, 0) : NULL);
        if (lack && lack->status != STATUS_BAD_INPUT)
            return g_steal_pointer(&lack);
        if (lack)
            point_skip(point, "%s", lack->message);
    }
    bench_share(bench, bench_point(bench, 0), bench->points->len);
    return NULL;
}

static double sample_seconds(const struct bench *bench)
{
    return bench->options->seconds / bench->options->samples;
}

static struct error *find_peaks(const struct bench *bench, MPI_Comm comm, struct point *point)
{
    const struct setup *setup = &point->setup;
    for (unsigned i = 0; i < bench->points->len; i++) {
        const struct point *other = bench_point(bench, i);
        if (other->peaks.bytes > 0 && other->setup.backend == setup->backend &&
            other->setup.devices == setup->devices && other->setup.threads == setup->threads) {
            point->peaks = other->peaks;
            return NULL;
        }
    }
    enum precision precision = bench->options->spec.precision;
    double seconds = sample_seconds(bench);
    if (setup->backend == BACKEND_GPU)
        return peaks_of_gpu(comm, bench->ranks->device, precision, seconds, &point->peaks);
    return peaks_of_cpu(comm, setup->threads, precision, seconds, &point->peaks);
}

/* Unlike placement_open, which would give fewer CPU ranks more threads each. */
static struct error *open_solver(const struct bench *bench, MPI_Comm comm,
                                 const struct setup *setup, struct solver **solver)
{
    struct case_spec spec = bench_case(bench, setup);
    struct placement placement = bench_placement(bench, setup);
    if (setup->backend == BACKEND_GPU)
        return placement_open(bench->ranks, comm, &spec, &placement, solver);
    if (setup->devices == 1 && setup->exchange.work == WORK_ALL)
        return cpu_reference_open(&spec, solver);
    return cpu_solver_open(&spec, comm, &setup->exchange, setup->threads, solver);
}

static struct error *load_initial(MPI_Comm comm, struct solver *solver)
{
    SCOPED(state_free) struct state initial = {0};
    TRY(error_agree(comm, initial_create(&solver->spec, solver->box, &initial)));
    return solver_load(solver, &initial);
}

static struct error *take_steps(void *solver, long steps)
{
    for (long step = 0; step < steps; step++)
        TRY(solver_step(solver, TIMING_DT));
    return NULL;
}

struct batch {
    struct solver *solver;
    long steps;
};

static struct error *take_batch(void *batch)
{
    return take_steps(((struct batch *)batch)->solver, ((struct batch *)batch)->steps);
}

static struct error *meter(const struct bench *bench, MPI_Comm comm, struct solver *solver,
                           struct point *point)
{
    enum backend backend = point->setup.backend;
    struct energy_request metering = {
        .pci_bus_id = backend == BACKEND_GPU ? bench->ranks->device->pci_bus_id : NULL,
        .tdp_watts = bench->options->tdp_watts[backend],
        .seconds = bench->options->full ? 10 : 0,
    };
    struct batch batch = {solver, point->steps};
    return energy_measure(comm, &metering, take_batch, &batch, &point->energy);
}

static struct error *take_part(const struct bench *bench, MPI_Comm comm, struct point *point)
{
    if (point->setup.exchange.work != WORK_COMMUNICATION)
        TRY(find_peaks(bench, comm, point));
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(open_solver(bench, comm, &point->setup, &solver));
    if (point->setup.backend == BACKEND_GPU)
        point->block = kernel_block(gpu_solver_kernel(solver)->description.passes);
    TRY(load_initial(comm, solver));
    TRY(workload_sample(&(struct workload){comm, take_steps, solver}, bench->options->samples,
                        sample_seconds(bench), &point->samples, &point->steps));
    for (int i = 0; i < point->samples.count; i++)
        point->samples.values[i] *= 1e9 / setup_cells(&point->setup);
    return point->wants_energy ? meter(bench, comm, solver, point) : NULL;
}

struct error *measure_point(struct bench *bench, struct point *point)
{
    const struct ranks *ranks = bench->ranks;
    const struct setup *setup = &point->setup;
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_split(ranks->world, ranks->rank < setup->devices ? 0 : MPI_UNDEFINED, 0, &comm);
    struct point measured = *point;
    struct error *error = NULL;
    if (comm != MPI_COMM_NULL) {
        int usual_threads = omp_get_max_threads();
        omp_set_num_threads(setup->threads ? setup->threads : usual_threads);
        error = take_part(bench, comm, &measured);
        omp_set_num_threads(usual_threads);
        MPI_Comm_free(&comm);
    }
    TRY(error_agree(ranks->world, error));
    *point = measured;
    bench_share(bench, point, 1);
    return NULL;
}
