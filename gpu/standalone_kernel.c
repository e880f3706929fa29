#include "gpu/standalone_kernel.h"

#include "core/solver/initial.h"
#include "gpu/resources.h"

struct error *standalone_kernel_reset(struct solver *solver)
{
    SCOPED(state_free) struct state initial = {0};
    TRY(initial_create(&solver->spec, solver->box, &initial));
    return solver_load(solver, &initial);
}

struct error *standalone_kernel_open(struct device *device, const struct case_spec *like,
                                     struct int3 cells, const struct gpu_options *options,
                                     struct solver **solver)
{
    /* The step is long enough for the state to show nearly all bits of the right-hand side. */
    const struct case_spec spec = {
        .name = "a kernel on its own",
        .cells = cells,
        .length = {1.1 * cells.x, 1.2 * cells.y, 1.3 * cells.z},
        .order = like->order,
        .precision = like->precision,
        .dt = 0.01,
        .steps = 1,
        .physics = {1.4, 2.5, 1.3, 0.8, 0.7, 0.02, 0.03, 0.04, 0.05, 0.2, 0.1},
        .initial = {.kind = "random", .seed = 1, .amplitude = 1},
    };
    struct exchange_options undivided = {.decomposition =
                                             decomposition_of_parts(cells, int3_all(1))};
    SCOPED(solver_close) struct solver *opened = NULL;
    TRY(gpu_solver_open(&spec, MPI_COMM_SELF, &undivided, options, device, 0, &opened));
    TRY(standalone_kernel_reset(opened));
    *solver = g_steal_pointer(&opened);
    return NULL;
}

struct error *standalone_kernel_count(struct device *device, const struct case_spec *like,
                                      const struct kernel_choice *kernel, bool checks,
                                      struct emulator_counts *counts)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    /* On a small grid the thin outer regions would outweigh the inner one, as on no large grid. */
    struct gpu_options options = {
        .kernel = *kernel, .staging.cutting = CUT_NOT, .checks = checks, .counts = true};
    TRY(standalone_kernel_open(device, like, COUNTED_CELLS, &options, &solver));
    struct gpu_solver *gpu = (struct gpu_solver *)solver;
    TRY(solver_step(solver, solver->spec.dt));
    *counts = (struct emulator_counts){0};
    for (int p = 0; p < gpu->kernel.passes; p++)
        device->driver.emulator->take_counts(gpu->kernel.functions[p], counts);
    return NULL;
}
