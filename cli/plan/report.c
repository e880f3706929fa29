#include "cli/plan/report.h"

#include "cli/base/output.h"

struct label {
    char text[40];
};

static struct label triple(struct int3 v)
{
    struct label label;
    g_snprintf(label.text, sizeof label.text, "%dx%dx%d", INT3_PARTS(v));
    return label;
}

static struct label size(double bytes)
{
    static const char *const UNITS[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    size_t unit = 0;
    for (; bytes >= 1024 && unit + 1 < G_N_ELEMENTS(UNITS); unit++)
        bytes /= 1024;
    struct label label;
    g_snprintf(label.text, sizeof label.text, "%.*f %s", unit > 0, bytes, UNITS[unit]);
    return label;
}

static const char *bound(const struct model_prediction *prediction)
{
    return prediction->network_seconds > prediction->compute_seconds ? "network" : "computation";
}

static double step_bytes(const struct plan *plan, int64_t cells)
{
    return cells * model_bytes_per_cell(plan->request.scheme.precision);
}

static void print_summary(const struct plan *plan, FILE *stream)
{
    const struct plan_request *request = &plan->request;
    const struct decomposition *best = &plan->target.decomposition;
    fprintf(stream, "%s cells, order %d, %s precision, %d device%s, %d per node\n\n",
            triple(request->cells).text, 2 * request->scheme.radius,
            precision_name(request->scheme.precision), request->devices,
            request->devices == 1 ? "" : "s", request->per_node);
    fprintf(stream, "Decomposition      %s: %s between nodes, %s within each\n",
            triple(best->parts).text, triple(traffic_node_grid(best)).text,
            triple(best->node_parts).text);
    fprintf(stream, "Largest subdomain  %s\n", triple(box_size(decomposition_box(best, 0))).text);
    fprintf(stream, "Memory per device  %s, of which %s in message buffers\n",
            size(plan->memory.device).text, size(plan->memory.messages).text);
    fprintf(stream, "Model              %.1f %% of ideal scaling, bound by the %s\n",
            100 * plan->target.prediction.efficiency, bound(&plan->target.prediction));
}

static void print_traffic(const struct plan *plan, FILE *stream)
{
    fprintf(stream, "\nHalo data sent per step, %s corners\n",
            plan->request.scheme.corners ? "with" : "without");
    fprintf(stream, "%-9s %14s %14s %14s %14s\n", "mapping", "decomposition", "busiest node",
            "between nodes", "within nodes");
    for (int i = 0; i < PLAN_MAPPINGS; i++) {
        const struct plan_mapping *mapping = &plan->mappings[i];
        fprintf(stream, "%-9s ", mapping_name(i));
        if (mapping->skipped)
            fprintf(stream, " skipped: %s\n", mapping->skipped);
        else
            fprintf(stream, "%14s %14s %14s %14s\n", triple(mapping->decomposition.parts).text,
                    size(step_bytes(plan, mapping->traffic.busiest_node)).text,
                    size(step_bytes(plan, mapping->traffic.between_nodes)).text,
                    size(step_bytes(plan, mapping->traffic.within_nodes)).text);
    }
}

static void print_curve(const struct plan *plan, FILE *stream)
{
    struct model_rates rates = plan->request.rates;
    fprintf(stream, "\nModelled scaling at %.4g ns per cell, %.4g GiB/s, %.4g us per message",
            rates.compute_ns, rates.network_gib, rates.latency_us);
    if (rates.overhead_us > 0)
        fprintf(stream, ", %.4g us per step", rates.overhead_us);
    fprintf(stream, "\n%9s %14s %12s %12s %12s %11s\n", "devices", "decomposition", "compute ms",
            "network ms", "step ms", "efficiency");
    for (int i = 0; i < plan->points; i++) {
        const struct decomposition *decomposition = &plan->curve[i].decomposition;
        const struct model_prediction *step = &plan->curve[i].prediction;
        fprintf(stream, "%9d %14s %12.3f %12.3f %12.3f %9.1f %%\n",
                decomposition_ranks(decomposition), triple(decomposition->parts).text,
                1e3 * step->compute_seconds, 1e3 * step->network_seconds, 1e3 * step->step_seconds,
                100 * step->efficiency);
    }
}

void plan_print(const struct plan *plan, FILE *stream)
{
    print_summary(plan, stream);
    print_traffic(plan, stream);
    print_curve(plan, stream);
}

static json_t *point_json(const struct plan_point *point)
{
    const struct decomposition *decomposition = &point->decomposition;
    const struct model_prediction *step = &point->prediction;
    json_t *object = json_object();
    json_object_set_new(object, "devices", json_integer(decomposition_ranks(decomposition)));
    json_object_set_new(object, "efficiency", json_real(step->efficiency));
    json_object_set_new(object, "bound", json_string(bound(step)));
    json_object_set_new(object, "decomposition", output_int3(decomposition->parts));
    json_object_set_new(object, "between_nodes", output_int3(traffic_node_grid(decomposition)));
    json_object_set_new(object, "within_node", output_int3(decomposition->node_parts));
    json_object_set_new(object, "device_cells", json_integer(step->device_cells));
    json_object_set_new(object, "exchanged_cells", json_integer(step->exchanged_cells));
    json_object_set_new(object, "messages", json_integer(step->messages));
    json_object_set_new(object, "compute_seconds", json_real(step->compute_seconds));
    json_object_set_new(object, "network_seconds", json_real(step->network_seconds));
    json_object_set_new(object, "step_seconds", json_real(step->step_seconds));
    return object;
}

static json_t *mapping_json(const struct plan *plan, const struct plan_mapping *mapping)
{
    if (mapping->skipped)
        return json_pack("{ss}", "skipped", mapping->skipped);
    return json_pack("{so sf sf sf}", "decomposition", output_int3(mapping->decomposition.parts),
                     "busiest_node_bytes", step_bytes(plan, mapping->traffic.busiest_node),
                     "between_nodes_bytes", step_bytes(plan, mapping->traffic.between_nodes),
                     "within_nodes_bytes", step_bytes(plan, mapping->traffic.within_nodes));
}

static json_t *rates_json(struct model_rates rates)
{
    return json_pack("{sf sf sf sf}", "compute_ns", rates.compute_ns, "network_gib",
                     rates.network_gib, "latency_us", rates.latency_us, "overhead_us",
                     rates.overhead_us);
}

json_t *plan_json(const struct plan *plan, const GPtrArray *warnings)
{
    const struct plan_request *request = &plan->request;
    json_t *result = json_pack("{ss si}", "format", "lockstep-plan", "version", 1);
    json_object_set_new(result, "grid", output_int3(request->cells));
    json_object_set_new(result, "order", json_integer(2 * request->scheme.radius));
    json_object_set_new(result, "precision",
                        json_string(precision_name(request->scheme.precision)));
    json_object_set_new(result, "corners", json_boolean(request->scheme.corners));
    json_object_set_new(result, "per_node", json_integer(request->per_node));
    json_object_set_new(result, "rates", rates_json(request->rates));
    json_object_update_new(result, point_json(&plan->target));
    json_object_set_new(result, "memory_bytes", json_real(plan->memory.device));

    json_t *mappings = json_object(), *curve = json_array();
    for (int i = 0; i < PLAN_MAPPINGS; i++)
        json_object_set_new(mappings, mapping_name(i), mapping_json(plan, &plan->mappings[i]));
    for (int i = 0; i < plan->points; i++)
        json_array_append_new(curve, point_json(&plan->curve[i]));
    json_object_set_new(result, "mappings", mappings);
    json_object_set_new(result, "scaling", curve);
    json_auto_t *sentences = json_array();
    for (unsigned i = 0; i < warnings->len; i++)
        json_array_append_new(sentences, output_string(warnings->pdata[i]));
    if (warnings->len)
        json_object_set(result, "warnings", sentences);
    return result;
}
