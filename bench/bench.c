#include "bench/bench.h"

void point_skip(struct point *point, const char *format, ...)
{
    if (*point->skipped)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(point->skipped, sizeof point->skipped, format, arguments);
    va_end(arguments);
}

bool setup_runs_alike(const struct setup *a, const struct setup *b)
{
    return a->backend == b->backend && a->kernel == b->kernel && a->order == b->order &&
           a->devices == b->devices && a->exchange.corners == b->exchange.corners &&
           int3_equal(a->exchange.decomposition.parts, b->exchange.decomposition.parts);
}

struct case_spec bench_case(const struct bench *bench, const struct setup *setup)
{
    struct case_spec spec = bench->options->spec;
    spec.cells = setup->exchange.decomposition.cells;
    spec.order = setup->order;
    return spec;
}

struct placement bench_placement(const struct bench *bench, const struct setup *setup)
{
    return (struct placement){
        .backend = setup->backend,
        .exchange = setup->exchange,
        .gpu = {.path = bench->machine.path,
                .kernel = *bench_kernel(bench->options, setup->kernel)},
    };
}

const char *bench_solver_name(const struct bench *bench, const struct setup *setup)
{
    const char *path = bench_kernel(bench->options, setup->kernel)->path;
    return setup->backend == BACKEND_CPU ? "CPU" : *path ? path : "GPU";
}

const char *bench_no_gpu(const struct bench *bench)
{
#define EMULATED ", and the emulator's time says nothing of a GPU's"
    const struct device *device = bench->ranks->device;
    if (bench->machine.backend == BACKEND_GPU)
        return NULL;
    if (!device)
        return "--backend says cpu";
    return device->no_hardware ? "no GPU was found" EMULATED : "the kernels run emulated" EMULATED;
}

void bench_share(const struct bench *bench, struct point *first, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        MPI_Bcast(&first[i], sizeof *first, MPI_BYTE, 0, bench->ranks->world);
}

void bench_free(struct bench *bench)
{
    for (unsigned i = 0; bench->entries && i < bench->entries->len; i++)
        g_free(bench_entry(bench, i)->series);
    g_clear_pointer(&bench->entries, g_array_unref);
    g_clear_pointer(&bench->points, g_array_unref);
    for (unsigned i = 0; bench->checks && i < bench->checks->len; i++)
        g_free(bench_check(bench, i)->reason);
    g_clear_pointer(&bench->checks, g_array_unref);
}
