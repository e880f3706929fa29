/* Judges kernels as `lockstep verify` does, on one seed after another, but compiles each kernel
 * once and works out each seed's truth once.
 *
 *     seeds_tool CASE PRECISION SEEDS [KERNEL OPTIONS]...
 *
 * Prints a line of JSON for each kernel and seed, with the results of the gate and the probes. */
#include <stdio.h>
#include <stdlib.h>

#include "cli/launch/launcher.h"
#include "cli/report/judgement.h"
#include "gpu/resources.h"

/* A seed's case, on the probes' grid, and its truth. */
struct seed {
    struct case_spec spec;
    struct gate *gate;
    struct probes *probes;
};

static void seed_clear(void *pointer)
{
    struct seed *seed = pointer;
    gate_free(&seed->gate);
    probes_free(&seed->probes);
}

static struct error *seed_prepare(struct seed *seed, const struct case_spec *spec, uint64_t number)
{
    enum { SAMPLE = 256 };
    seed->spec = *spec;
    seed->spec.cells = PROBE_CELLS;
    seed->spec.initial.seed = number;
    TRY(gate_create(&seed->spec, (struct gate_options){.cells = SAMPLE}, &seed->gate));
    return probes_create(spec->order, spec->precision, number, &seed->probes);
}

static void stay_open(struct solver *solver)
{
    (void)solver;
}

/* All cases have one grid, so one solver serves for all. */
static struct error *lend(const void *solver, const struct case_spec *spec, struct solver **lent)
{
    *lent = (struct solver *)solver;
    (*lent)->spec = *spec;
    return NULL;
}

static struct error *judge_seed(struct solver *solver, int kernel, const struct seed *seed)
{
    g_autofree struct gate_result *on_case = NULL;
    g_autofree struct probes_result *on_probes = NULL;
    solver->spec = seed->spec;
    TRY(gate_follow(seed->gate, solver, (struct gate_course){.steps = seed->spec.steps}, &on_case));
    TRY(probes_judge(seed->probes, (struct solver_factory){lend, solver}, &on_probes));
    json_auto_t *line =
        json_pack("{si sI so so}", "kernel", kernel, "seed", (json_int_t)seed->spec.initial.seed,
                  "gate", gate_json(on_case), "probes", probes_json(on_probes));
    json_dumpf(line, stdout, JSON_COMPACT);
    putchar('\n');
    return NULL;
}

static struct error *judge_kernel(struct device *device, int kernel, char *const *words,
                                  const GArray *seeds)
{
    const struct seed *seed = (const struct seed *)seeds->data;
    struct exchange_options exchange = {.decomposition =
                                            decomposition_of_parts(PROBE_CELLS, int3_all(1))};
    struct gpu_options options = {.schedule_seed = 1};
    g_strlcpy(options.kernel.path, words[0], sizeof options.kernel.path);
    g_strlcpy(options.kernel.options, words[1], sizeof options.kernel.options);
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(gpu_solver_open(&seed->spec, MPI_COMM_SELF, &exchange, &options, device, 1, &solver));
    ((struct gpu_solver *)solver)->exchange.spin = true;

    const struct solver_ops *own = solver->ops;
    struct solver_ops lent = *own;
    lent.close = stay_open;
    solver->ops = &lent;
    struct error *error = NULL;
    for (unsigned i = 0; i < seeds->len && !error; i++)
        error = judge_seed(solver, kernel, &seed[i]);
    solver->ops = own;
    return error;
}

static struct error *judge_all(int argc, char **argv)
{
    struct case_spec spec;
    g_autofree char *precision = g_strconcat("scheme.precision=", argv[2], NULL);
    TRY(case_read(argv[1], (const char *[]){precision, NULL}, &spec));
    g_autoptr(GArray) seeds = g_array_new(false, true, sizeof(struct seed));
    g_array_set_clear_func(seeds, seed_clear);
    g_array_set_size(seeds, MAX(strtoul(argv[3], NULL, 10), 1));
    for (unsigned i = 0; i < seeds->len; i++)
        TRY(seed_prepare(&g_array_index(seeds, struct seed, i), &spec, i + 1));

    SCOPED(device_close) struct device *device = NULL;
    TRY(device_open(EXECUTOR_EMULATED, 0, &device));
    for (int i = 4; i + 1 < argc; i += 2)
        TRY(judge_kernel(device, (i - 4) / 2, argv + i, seeds));
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return STATUS_BAD_INPUT;
    launcher_prepare_alone();
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    SCOPED(error_clear) struct error *error = judge_all(argc, argv);
    if (error)
        fprintf(stderr, "%s\n", error->message);
    MPI_Finalize();
    return error ? (int)error->status : STATUS_PASS;
}
