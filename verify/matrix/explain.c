#include "verify/matrix/explain.h"

#include <string.h>

#include "cpu_ref/cpu_solver.h"
#include "verify/matrix/locate.h"
#include "verify/matrix/slices.h"

/* Against a kernel that rounds differently, a difference counts from this share of the largest. */
static const double BEYOND_ROUNDING = 1e-2;

struct search {
    const struct matrix *matrix;
    const struct decomposition *decomposition;
    double share;
    json_t *run;
};

struct stage {
    const char *quantity;
    json_int_t step;
    int substep;
};

static bool record(const struct search *search, const struct state *model,
                   const struct state *candidate, struct stage moment)
{
    json_t *first = locate_differences(model, candidate, search->decomposition,
                                       case_radius(search->matrix->spec), search->share);
    if (!first)
        return false;
    json_object_set_new(first, "quantity", json_string(moment.quantity));
    json_object_set_new(first, "step", json_integer(moment.step));
    json_object_set_new(first, "substep", json_integer(moment.substep));
    json_object_set_new(search->run, "first", first);
    struct int3 cell = {0};
    json_unpack(first, "{s[iii]}", "cell", &cell.x, &cell.y, &cell.z);
    if (search->matrix->pictures)
        json_object_set_new(search->run, "slices",
                            slices_through(model, candidate, search->decomposition, cell));
    return true;
}

/* Compares after each substep from `from` on, until one differs. */
static struct error *step_side_by_side(const struct search *search, struct solver *solvers[2],
                                       struct state *states[2], struct stage from)
{
    double time = 0, dt = 0;
    for (int i = 0; i < 2; i++)
        TRY(solver_load(solvers[i], &search->matrix->initial));
    for (json_int_t step = 1; step <= search->matrix->reference.steps; step++) {
        TRY(trajectory_next_dt(solvers[0], time, &dt));
        time += dt;
        for (int substep = 1; substep <= SUBSTEPS; substep++) {
            bool look = step > from.step || (step == from.step && substep >= from.substep);
            for (int i = 0; i < 2; i++) {
                TRY(solver_substep(solvers[i], substep - 1, dt));
                TRY(look ? solver_fetch(solvers[i], states[i]) : NULL);
            }
            if (look &&
                record(search, states[0], states[1], (struct stage){"state", step, substep}))
                return NULL;
        }
    }
    return NULL;
}

struct error *explain_failure(struct matrix *matrix, const struct placement *placement,
                              const json_t *gate, json_t *run)
{
    struct search search = {matrix, &placement->exchange.decomposition, gate ? BEYOND_ROUNDING : 0,
                            run};
    struct stage from = {"rhs", 1, 1};
    json_unpack((json_t *)gate, "{s{ss sI si}}", "first", "quantity", &from.quantity, "step",
                &from.step, "substep", &from.substep);
    bool at_start = g_str_equal(from.quantity, "rhs") && from.step == 1 && from.substep == 1;
    if (at_start && record(&search, &matrix->reference.rhs, &matrix->candidate.rhs, from))
        return NULL;

    SCOPED(solver_close) struct solver *reference = NULL;
    SCOPED(solver_close) struct solver *candidate = NULL;
    TRY(cpu_reference_open(matrix->spec, &reference));
    TRY(team_open(matrix->team, matrix->spec, placement, &candidate));
    /* The run's own states have served their purpose, and large grids have no room for more. */
    struct state *states[2] = {&matrix->candidate.rhs, &matrix->candidate.final};
    return step_side_by_side(&search, (struct solver *[]){reference, candidate}, states, from);
}

static void append_word(GString *line, const char *word)
{
    static const char PLAIN[] = G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "+,-./:=_";
    g_autofree char *quoted = word[strspn(word, PLAIN)] ? g_shell_quote(word) : g_strdup(word);
    g_string_append_printf(line, "%s%s", line->len ? " " : "", quoted);
}

char *explain_command(const struct matrix *matrix, const struct placement *placement)
{
    static const char *const KEPT[] = {"set",         "kernel-options", "define", "executor",
                                       "truth-cells", "schedule-seed",  "arch",   "block"};
    const struct arguments *arguments = matrix->request->arguments;
    const struct decomposition *decomposition = &placement->exchange.decomposition;
    GString *line = g_string_new(NULL);
    append_word(line, arguments->argv[0]);
    append_word(line, "verify");
    if (arguments_operand(arguments, 0))
        append_word(line, arguments_operand(arguments, 0));
    if (decomposition->mapping == MAPPING_OPTIMAL && int3_product(decomposition->node_parts) > 1)
        g_string_append_printf(line, " --devices %d --per-node %d",
                               decomposition_ranks(decomposition),
                               (int)int3_product(decomposition->node_parts));
    else
        g_string_append_printf(line, " --decomp %dx%dx%d", INT3_PARTS(decomposition->parts));
    if (decomposition->mapping == MAPPING_MORTON)
        g_string_append(line, " --mapping morton");
    g_string_append_printf(line, " --mpi %s%s", mpi_path_name(placement->gpu.path),
                           placement->exchange.corners ? " --corners" : "");
    if (device_is_emulated(matrix->device))
        g_string_append_printf(line, " --checks %s", placement->gpu.checks ? "on" : "off");
    if (*placement->gpu.kernel.path) {
        append_word(line, "--kernel");
        append_word(line, placement->gpu.kernel.path);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(KEPT); i++) {
        for (const char *const *value = arguments_all(arguments, KEPT[i]); *value; value++) {
            g_autofree char *option = g_strdup_printf("--%s=%s", KEPT[i], *value);
            append_word(line, option);
        }
    }
    return g_string_free(line, false);
}
