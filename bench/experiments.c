#include "bench/experiments.h"

#include "core/case/parse.h"
#include "core/physics/scalar.h"

struct schedule {
    struct bench *bench;
    GArray *counts; /* of int */
    GArray *grids;  /* of struct int3: those of strong scaling */
    enum experiment experiment;
    struct setup usual; /* what an experiment varies; its decomposition has only the cells */
};

static struct int3 *cells_of(struct setup *setup)
{
    return &setup->exchange.decomposition.cells;
}

static void skip_if_unavailable(const struct bench *bench, struct point *point)
{
    const struct setup *setup = &point->setup;
    const struct machine *machine = &bench->machine;
    bool is_gpu = setup->backend == BACKEND_GPU;
    int capacity = machine->capacity[setup->backend];
    if (setup->devices > machine->ranks)
        point_skip(point, "needs %d ranks, each with %s of its own, and there %s %d",
                   setup->devices, is_gpu ? "a GPU" : "a core", machine->ranks == 1 ? "is" : "are",
                   machine->ranks);
    else if (setup->devices > capacity && !bench->options->oversubscribe)
        point_skip(point, "the %s suffice for %d of its %d ranks; --oversubscribe shares them",
                   is_gpu ? "GPUs" : "cores", capacity, setup->devices);
}

static bool is_same(const struct setup *a, const struct setup *b)
{
    return setup_runs_alike(a, b) && a->threads == b->threads &&
           a->exchange.work == b->exchange.work &&
           int3_equal(a->exchange.decomposition.cells, b->exchange.decomposition.cells);
}

static void add_entry(struct schedule *schedule, const char *series, const struct point *point)
{
    struct bench *bench = schedule->bench;
    unsigned index = 0;
    while (index < bench->points->len && !is_same(&bench_point(bench, index)->setup, &point->setup))
        index++;
    if (index == bench->points->len)
        g_array_append_vals(bench->points, point, 1);
    bench_point(bench, index)->is_wanted |= schedule->experiment != EXPERIMENT_RATES;
    bench_point(bench, index)->wants_energy |= schedule->experiment == EXPERIMENT_ENERGY;

    const char *solver = bench_solver_name(bench, &point->setup);
    bool has_rivals = bench->machine.backend == BACKEND_GPU && bench->options->kernels->len > 1;
    struct entry entry = {schedule->experiment,
                          !series      ? g_strdup(solver)
                          : has_rivals ? g_strdup_printf("%s, %s", series, solver)
                                       : g_strdup(series),
                          index};
    g_array_append_val(bench->entries, entry);
}

static void add_divided(struct schedule *schedule, const char *series, struct setup setup,
                        const struct division *division)
{
    const struct bench *bench = schedule->bench;
    struct point point = {.setup = setup};
    struct case_spec spec = bench_case(bench, &setup);
    struct ranks first = {.node.size = bench->machine.per_node};
    SCOPED(error_clear)
    struct error *obstacle =
        division_resolve(division, &spec, setup.devices, ranks_per_node(&first, setup.devices),
                         &point.setup.exchange.decomposition);
    if (obstacle)
        point_skip(&point, "%s", obstacle->message);
    skip_if_unavailable(bench, &point);
    add_entry(schedule, series, &point);
}

/* Adds a point for each decomposition that is asked for. A NULL series is named after the solver.
 */
static void add(struct schedule *schedule, const char *series, struct setup setup, int devices)
{
    setup.devices = devices;
    struct division division = schedule->bench->options->division;
    if (division.kind == DIVIDE_GIVEN && int3_product(division.parts) != devices)
        division.kind = DIVIDE_AUTO;
    if (division.kind != DIVIDE_ALL) {
        add_divided(schedule, series, setup, &division);
        return;
    }
    g_autoptr(GArray) all = decomposition_factorisations(devices);
    division.kind = DIVIDE_GIVEN;
    for (unsigned i = 0; i < all->len; i++) {
        division.parts = g_array_index(all, struct int3, i);
        add_divided(schedule, series, setup, &division);
    }
}

static void add_each_count(struct schedule *schedule, const char *series, struct setup setup)
{
    for (unsigned i = 0; i < schedule->counts->len; i++)
        add(schedule, series, setup, g_array_index(schedule->counts, int, i));
}

/* The largest count that can run, or else the smallest. */
static int most_devices(const struct schedule *schedule)
{
    const struct bench *bench = schedule->bench;
    const struct machine *machine = &bench->machine;
    int limit =
        bench->options->oversubscribe ? machine->ranks : machine->capacity[machine->backend];
    unsigned last = schedule->counts->len - 1;
    while (last > 0 && g_array_index(schedule->counts, int, last) > limit)
        last--;
    return g_array_index(schedule->counts, int, last);
}

static void add_strong(struct schedule *schedule, struct setup setup)
{
    for (unsigned i = 0; i < schedule->grids->len; i++) {
        *cells_of(&setup) = g_array_index(schedule->grids, struct int3, i);
        g_autofree char *series = g_strdup_printf("%dx%dx%d", INT3_PARTS(*cells_of(&setup)));
        add_each_count(schedule, series, setup);
    }
}

static void add_overlap(struct schedule *schedule, struct setup setup)
{
    static const struct {
        const char *series;
        enum exchange_work work;
        bool corners;
    } VARIANTS[] = {
        {"computation", WORK_COMPUTATION, false},
        {"communication", WORK_COMMUNICATION, false},
        {"communication with corners", WORK_COMMUNICATION, true},
        {"both", WORK_ALL, false},
        {"both with corners", WORK_ALL, true},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(VARIANTS); i++) {
        setup.exchange.work = VARIANTS[i].work;
        setup.exchange.corners = VARIANTS[i].corners;
        add_each_count(schedule, VARIANTS[i].series, setup);
    }
}

/* The grid grows as near to a cube as the count allows, or as --decomp says. */
static void add_weak(struct schedule *schedule, struct setup setup)
{
    const struct division *division = &schedule->bench->options->division;
    struct int3 each = *cells_of(&setup);
    g_autofree char *series = g_strdup_printf("%dx%dx%d each", INT3_PARTS(each));
    for (unsigned i = 0; i < schedule->counts->len; i++) {
        int devices = g_array_index(schedule->counts, int, i);
        struct int3 parts = division->kind == DIVIDE_GIVEN
                                ? division->parts
                                : decomposition_optimal(int3_all(1 << 18), 1, devices, 1).parts;
        g_autofree char *grid = g_strdup_printf(
            "%" G_GINT64_FORMAT " %" G_GINT64_FORMAT " %" G_GINT64_FORMAT,
            (int64_t)each.x * parts.x, (int64_t)each.y * parts.y, (int64_t)each.z * parts.z);
        SCOPED(error_clear) struct error *too_large = parse_cells(grid, cells_of(&setup));
        if (too_large) {
            struct point point = {.setup = setup};
            point.setup.devices = devices;
            *cells_of(&point.setup) = each;
            point_skip(&point, "the whole grid: %s", too_large->message);
            add_entry(schedule, series, &point);
        } else {
            add(schedule, series, setup, devices);
        }
    }
}

static void add_order(struct schedule *schedule, struct setup setup)
{
    for (setup.order = 2; setup.order <= 2 * MAX_RADIUS; setup.order += 2) {
        g_autofree char *series = g_strdup_printf("order %d", setup.order);
        add_each_count(schedule, series, setup);
    }
}

/* All the GPUs, or all the cores. The quick default grids of a GPU are too much for a CPU. */
static void add_whole(struct schedule *schedule, struct setup setup)
{
    const struct bench *bench = schedule->bench;
    bool every_grid = bench->options->full || bench->options->grids->len;
    bool is_cpu = setup.backend == BACKEND_CPU;
    setup.threads = is_cpu ? bench->machine.cpu_threads : 0;
    for (unsigned i = 0; i < (every_grid ? schedule->grids->len : 1); i++) {
        if (every_grid)
            *cells_of(&setup) = g_array_index(schedule->grids, struct int3, i);
        add(schedule, NULL, setup, is_cpu ? bench->machine.cpu_ranks : most_devices(schedule));
    }
}

/* Large and small messages tell the network's rate from its latency. */
static void add_rates(struct schedule *schedule, struct setup setup)
{
    add(schedule, "one device", setup, 1);
    int devices = most_devices(schedule);
    if (devices == 1)
        return;
    setup.exchange.work = WORK_COMMUNICATION;
    add(schedule, "large messages", setup, devices);

    const struct bench *bench = schedule->bench;
    struct point small = *bench_point(bench, bench_entry(bench, bench->entries->len - 1)->point);
    if (*small.skipped)
        return;
    small.is_wanted = false;
    struct int3 parts = small.setup.exchange.decomposition.parts;
    int side = 2 * MAX_RADIUS;
    *cells_of(&small.setup) = (struct int3){side * parts.x, side * parts.y, side * parts.z};
    add_entry(schedule, "small messages", &small);
}

static void add_experiment(struct schedule *schedule)
{
    static void (*const ADD[])(struct schedule *, struct setup) = {
        [EXPERIMENT_STRONG] = add_strong, [EXPERIMENT_OVERLAP] = add_overlap,
        [EXPERIMENT_WEAK] = add_weak,     [EXPERIMENT_ORDER] = add_order,
        [EXPERIMENT_SPEEDUP] = add_whole, [EXPERIMENT_ENERGY] = add_whole,
        [EXPERIMENT_RATES] = add_rates,
    };
    struct setup setup = schedule->usual;
    bool on_gpu = setup.backend == BACKEND_GPU;
    int kernels = on_gpu ? (int)schedule->bench->options->kernels->len : 1;
    for (; setup.kernel < kernels; setup.kernel++)
        ADD[schedule->experiment](schedule, setup);
    if (on_gpu && ADD[schedule->experiment] == add_whole)
        add_whole(schedule,
                  (struct setup){BACKEND_CPU, .order = setup.order, .exchange = setup.exchange});
}

/* Gives the grids of strong scaling, and the one of the other experiments. */
static GArray *choose_grids(const struct bench *bench, struct int3 *usual)
{
    const struct bench_options *options = bench->options;
    if (options->grids->len) {
        *usual = g_array_index(options->grids, struct int3, 0);
        return g_array_ref(options->grids);
    }
    static const struct sizes {
        int strong[3], usual;
    } PAPER = {{256, 512, 1024}, 256},
      QUICK[] = {[BACKEND_CPU] = {{32, 64, 96}, 64}, [BACKEND_GPU] = {{64, 128, 256}, 128}};
    const struct sizes *sizes = options->full ? &PAPER : &QUICK[bench->machine.backend];
    GArray *grids = g_array_new(false, false, sizeof(struct int3));
    for (size_t i = 0; i < G_N_ELEMENTS(sizes->strong); i++) {
        struct int3 cube = int3_all(sizes->strong[i]);
        g_array_append_val(grids, cube);
    }
    *usual = int3_all(sizes->usual);
    return grids;
}

struct setup experiments_usual_setup(const struct bench *bench)
{
    const struct machine *machine = &bench->machine;
    return (struct setup){
        .backend = machine->backend,
        .order = bench->options->spec.order,
        .threads = machine->backend == BACKEND_CPU ? machine->threads : 0,
        .exchange.corners = bench->options->corners,
    };
}

void experiments_schedule(struct bench *bench)
{
    const struct bench_options *options = bench->options;
    struct setup usual = experiments_usual_setup(bench);
    g_autoptr(GArray) counts = machine_counts(&bench->machine, options);
    g_autoptr(GArray) grids = choose_grids(bench, cells_of(&usual));
    bench->points = g_array_new(false, false, sizeof(struct point));
    bench->entries = g_array_new(false, false, sizeof(struct entry));
    for (enum experiment experiment = 0; experiment < EXPERIMENTS; experiment++) {
        if (options->wanted[experiment])
            add_experiment(&(struct schedule){bench, counts, grids, experiment, usual});
    }
}
