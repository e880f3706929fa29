#include <math.h>
#include <string.h>

#include "bench/plan/plan.h"
#include "cli/base/output.h"
#include "core/case/parse.h"

/* Limits within which no product of the model overflows or vanishes. */
static const double SMALLEST_RATE = 1e-9, LARGEST_RATE = 1e12;

/* A rate that an option or a bench result may give. */
struct rate {
    const char *option, *key;
    double min;
    double *value;
    bool is_given;
};

static struct error *read_bench_result(const char *path, json_t **result)
{
    json_error_t failure;
    *result = json_load_file(path, JSON_DECODE_INT_AS_REAL, &failure);
    if (!*result && json_error_code(&failure) == json_error_cannot_open_file)
        return error_input("--rates: %s", failure.text);
    if (!*result)
        return error_input("%s:%d: not JSON: %s", path, failure.line, failure.text);
    if (g_strcmp0(json_string_value(json_object_get(*result, "format")), "lockstep-bench") != 0)
        return error_input("%s: not a bench result; make one with lockstep bench --json FILE",
                           path);
    if (json_number_value(json_object_get(*result, "version")) != 1)
        return error_input("%s: written by another version of lockstep bench; run it again", path);
    if (!json_is_number(json_object_get(json_object_get(*result, "rates"), "compute_ns")))
        return error_input("%s: has no rates.compute_ns; run a bench that times one device", path);
    return NULL;
}

static struct error *read_rate(const struct arguments *arguments, const json_t *measured,
                               struct rate *rate)
{
    const json_t *number = json_object_get(measured, rate->key);
    rate->is_given = arguments_has(arguments, rate->option);
    if (rate->is_given || !number || json_is_null(number))
        return arguments_real(arguments, rate->option, rate->min, LARGEST_RATE, rate->value);
    rate->is_given = true;
    *rate->value = json_is_number(number) ? json_number_value(number) : NAN;
    if (!(*rate->value >= rate->min && *rate->value <= LARGEST_RATE))
        return error_input("%s: rates.%s must be a number from %g to %g",
                           arguments_text(arguments, "rates"), rate->key, rate->min, LARGEST_RATE);
    return NULL;
}

/* Each from its option, else from --rates, else the paper's, which `notes` then says. */
static struct error *read_rates(const struct arguments *arguments, struct model_rates *rates,
                                GString *notes)
{
    json_auto_t *result = NULL;
    if (arguments_has(arguments, "rates"))
        TRY(read_bench_result(arguments_text(arguments, "rates"), &result));
    *rates = MODEL_PAPER_RATES;
    struct rate table[] = {
        {"compute-ns", "compute_ns", SMALLEST_RATE, &rates->compute_ns, false},
        {"network-gib", "network_gib", SMALLEST_RATE, &rates->network_gib, false},
        {"latency-us", "latency_us", 0, &rates->latency_us, false},
        {"overhead-us", "overhead_us", 0, &rates->overhead_us, false},
    };
    for (struct rate *rate = table; rate < table + G_N_ELEMENTS(table); rate++) {
        TRY(read_rate(arguments, json_object_get(result, "rates"), rate));
        if (!rate->is_given && *rate->value != 0)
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
    TRY(read_rates(arguments, &request.rates, notes));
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
