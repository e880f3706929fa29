#include <math.h>

#include "cli/base/output.h"
#include "cli/bench/stored.h"
#include "cli/plan/report.h"
#include "core/base/text.h"
#include "core/case/parse.h"

/* Limits within which no product of the model overflows or vanishes. */
static const double SMALLEST_RATE = 1e-9, LARGEST_RATE = 1e12;

/* Each from its option, else from `stored`, else the paper's, which `notes` then says. */
static struct error *read_rates(const struct arguments *arguments, struct model_rates stored,
                                struct model_rates *rates, GString *notes)
{
    *rates = MODEL_PAPER_RATES;
    const struct rate {
        const char *option, *key;
        double min, stored, *value;
    } table[] = {
        {"compute-ns", "compute_ns", SMALLEST_RATE, stored.compute_ns, &rates->compute_ns},
        {"network-gib", "network_gib", SMALLEST_RATE, stored.network_gib, &rates->network_gib},
        {"latency-us", "latency_us", 0, stored.latency_us, &rates->latency_us},
        {"overhead-us", "overhead_us", 0, stored.overhead_us, &rates->overhead_us},
    };
    for (const struct rate *rate = table; rate < table + G_N_ELEMENTS(table); rate++) {
        if (arguments_has(arguments, rate->option))
            TRY(arguments_real(arguments, rate->option, rate->min, LARGEST_RATE, rate->value));
        else if (rate->stored < rate->min || rate->stored > LARGEST_RATE)
            return error_input("%s: rates.%s must be a number from %g to %g",
                               arguments_text(arguments, "rates"), rate->key, rate->min,
                               LARGEST_RATE);
        else if (!isnan(rate->stored))
            *rate->value = rate->stored;
        else if (*rate->value != 0)
            g_string_append_printf(notes,
                                   "Assumed --%s %g, as on the paper's V100 cluster at order 6 in "
                                   "double precision.\n",
                                   rate->option, *rate->value);
    }
    return NULL;
}

static struct error *read_request(const struct arguments *arguments, struct plan_request *request)
{
    const char *grid = arguments_text(arguments, "grid");
    if (!grid || !arguments_has(arguments, "devices"))
        return error_input("plan needs --grid and --devices, such as: %s", COMMAND_PLAN.example);
    TRY(error_at(parse_cells(grid, &request->cells), "--grid %s", grid));
    TRY(arguments_int(arguments, "devices", 1, PLAN_MAX_DEVICES, &request->devices));
    request->per_node = 1;
    TRY(arguments_int(arguments, "per-node", 1, PLAN_MAX_DEVICES, &request->per_node));
    int order_index = 2, is_single = 0;
    TRY(arguments_choice(arguments, "order", &order_index));
    TRY(arguments_choice(arguments, "precision", &is_single));
    request->scheme = (struct model_scheme){
        .radius = order_index + 1,
        .precision = is_single ? PRECISION_SINGLE : PRECISION_DOUBLE,
        .corners = arguments_has(arguments, "corners"),
    };
    return NULL;
}

/* The time of a cell holds for one order and precision. The network's rates hold for any. */
static struct error *adopt_scheme(const struct arguments *arguments,
                                  const struct stored_rates *stored, struct model_scheme *scheme,
                                  GPtrArray *warnings)
{
    if (arguments_has(arguments, "compute-ns"))
        return NULL;
    const char *path = arguments_text(arguments, "rates");
    struct model_scheme asked = *scheme;
    scheme->radius = stored->order < 0 ? asked.radius : stored->order / 2;
    scheme->precision = stored->precision < 0 ? asked.precision : (enum precision)stored->precision;
    bool other_order = scheme->radius != asked.radius,
         other_precision = scheme->precision != asked.precision;
    g_autofree char *measured = g_strdup_printf("order %d in %s precision", 2 * scheme->radius,
                                                precision_name(scheme->precision));
    bool has_order = arguments_has(arguments, "order"),
         has_precision = arguments_has(arguments, "precision");
    if ((other_order && has_order) || (other_precision && has_precision))
        return error_input("--rates %s: measured at %s, so its time per cell does not hold here; "
                           "run lockstep bench "
                           "--set scheme.order=%d --set scheme.precision=%s, or give --compute-ns",
                           path, measured, 2 * (has_order ? asked : *scheme).radius,
                           precision_name((has_precision ? asked : *scheme).precision));
    if (other_order || other_precision)
        g_ptr_array_add(
            warnings, g_strdup_printf("Planned for %s, at which %s was measured.", measured, path));
    return NULL;
}

static void add_warnings(const struct arguments *arguments, const struct stored_rates *stored,
                         GPtrArray *warnings)
{
    const char *path = arguments_text(arguments, "rates");
    bool takes_network = !arguments_has(arguments, "network-gib") && stored->rates.network_gib > 0;
    if (stored->backend < 0 || stored->order < 0 || stored->precision < 0)
        g_ptr_array_add(
            warnings,
            g_strdup_printf(
                "%s does not say at which back end, order and precision it was measured.", path));
    if (stored->backend == BACKEND_CPU &&
        (takes_network || !arguments_has(arguments, "compute-ns")))
        g_ptr_array_add(warnings,
                        g_strdup_printf("The rates of %s are those of CPU ranks, not of GPUs; for "
                                        "GPUs, run lockstep bench --backend gpu.",
                                        path));
    if (takes_network && stored->oversubscribed)
        g_ptr_array_add(warnings,
                        g_strdup_printf("The network's rates in %s are those of ranks that shared "
                                        "cores or GPUs; run bench without --oversubscribe.",
                                        path));
    if (takes_network && stored->overstated_gib > 0)
        g_ptr_array_add(
            warnings,
            g_strdup_printf(
                "The %.4g GiB/s in %s count halo that was never sent; its times give %.4g GiB/s.",
                stored->overstated_gib, path, stored->rates.network_gib));
}

static struct error *run_plan(const struct arguments *arguments)
{
    struct plan_request request = {0};
    g_autoptr(GString) notes = g_string_new("");
    TRY(read_request(arguments, &request));
    struct stored_rates stored = {.rates = {NAN, NAN, NAN, NAN}};
    g_autoptr(GPtrArray) warnings = g_ptr_array_new_with_free_func(g_free);
    if (arguments_has(arguments, "rates")) {
        TRY(stored_rates_read(arguments_text(arguments, "rates"), &stored));
        TRY(adopt_scheme(arguments, &stored, &request.scheme, warnings));
        add_warnings(arguments, &stored, warnings);
    }
    TRY(read_rates(arguments, stored.rates, &request.rates, notes));
    struct plan plan;
    TRY(plan_work_out(&request, &plan));
    plan_print(&plan, output_stream(arguments));
    for (unsigned i = 0; i < warnings->len; i++) {
        g_autofree char *line = text_line(warnings->pdata[i]);
        g_string_append_printf(notes, "%s\n", line);
    }
    fprintf(output_stream(arguments), "%s%s", notes->len ? "\n" : "", notes->str);
    json_auto_t *result = plan_json(&plan, warnings);
    return output_json(arguments, result);
}

const struct command COMMAND_PLAN = {
    .name = "plan",
    .operands = "",
    .summary = "choose a decomposition, and predict its traffic, memory and scaling",
    .description = "Finds the best way to divide a grid between and within nodes, counts the halo "
                   "traffic of three mappings of ranks, and gives the memory per device and the "
                   "scaling that a performance model predicts. It runs nothing and needs no GPU.",
    .example = "lockstep plan --grid 256x256x256 --devices 64 --per-node 4",
    .options =
        (const struct option_spec[]){
            {"grid", "NXxNYxNZ", "the cells of the whole grid; one number for a cube",
             OPTION_PLAIN},
            {"devices", "N", "devices in all", OPTION_PLAIN},
            {"per-node", "N", "devices in each node (default 1)", OPTION_PLAIN},
            {"order", "2|4|6|8", "the order of the stencil (default: that of --rates, or 6)",
             OPTION_PLAIN},
            {"precision", "double|single",
             "the precision of the fields (default: that of --rates, or double)", OPTION_PLAIN},
            {"corners", NULL, "send the halo's corners too", OPTION_PLAIN},
            {"rates", "FILE", "take the rates from the JSON result of lockstep bench",
             OPTION_INPUT},
            {"compute-ns", "NS", "time per cell and step on one device (default 2.2)",
             OPTION_PLAIN},
            {"network-gib", "RATE", "GiB/s into and out of a node together (default 46)",
             OPTION_PLAIN},
            {"latency-us", "US", "time per message between nodes (default 0)", OPTION_PLAIN},
            {"overhead-us", "US", "fixed time per step (default 0)", OPTION_PLAIN},
            {0},
        },
    .run = run_plan,
};
