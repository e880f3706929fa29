#include <math.h>

#include "cli/base/output.h"
#include "cli/bench/stored.h"
#include "cli/plan/report.h"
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

static struct error *run_plan(const struct arguments *arguments)
{
    struct plan_request request = {0};
    g_autoptr(GString) notes = g_string_new("");
    TRY(read_request(arguments, &request));
    struct stored_rates stored = {.rates = {NAN, NAN, NAN, NAN}};
    if (arguments_has(arguments, "rates"))
        TRY(stored_rates_read(arguments_text(arguments, "rates"), &stored));
    TRY(read_rates(arguments, stored.rates, &request.rates, notes));
    struct plan plan;
    TRY(plan_work_out(&request, &plan));
    plan_print(&plan, output_stream(arguments));
    fprintf(output_stream(arguments), "%s%s", notes->len ? "\n" : "", notes->str);
    json_auto_t *result = plan_json(&plan);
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
            {"order", "2|4|6|8", "the order of the stencil (default 6)", OPTION_PLAIN},
            {"precision", "double|single", "the precision of the fields (default double)",
             OPTION_PLAIN},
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
