#include "bench/plan/plan.h"

static bool can_run(const struct decomposition *decomposition, int radius)
{
    SCOPED(error_clear) struct error *error = decomposition_check(decomposition, radius);
    return !error;
}

static struct plan_point point_at(const struct plan_request *request, int devices)
{
    struct decomposition decomposition = decomposition_optimal(
        request->cells, request->scheme.radius, devices, MIN(devices, request->per_node));
    int64_t leaving = traffic_of_block(&decomposition, request->scheme);
    return (struct plan_point){
        decomposition, model_predict(&decomposition, request->scheme, leaving, request->rates)};
}

/* Twice as many, but a full node before any more. */
static int next_count(int devices, int per_node)
{
    return devices < per_node ? MIN(2 * devices, per_node) : 2 * devices;
}

static void add_curve(struct plan *plan)
{
    const struct plan_request *request = &plan->request;
    for (int count = 1; count < request->devices; count = next_count(count, request->per_node)) {
        struct plan_point point = point_at(request, count);
        if (can_run(&point.decomposition, request->scheme.radius))
            plan->curve[plan->points++] = point;
    }
    plan->curve[plan->points++] = plan->target;
}

static void add_mappings(struct plan *plan)
{
    const struct plan_request *request = &plan->request;
    plan->mappings[MAPPING_OPTIMAL].decomposition = plan->target.decomposition;
    plan->mappings[MAPPING_ROW_WISE].decomposition =
        decomposition_of_parts(request->cells, plan->target.decomposition.parts);

    struct plan_mapping *morton = &plan->mappings[MAPPING_MORTON];
    SCOPED(error_clear)
    struct error *error =
        decomposition_morton(request->cells, request->devices, &morton->decomposition);
    if (error)
        morton->skipped = "needs a power of two of devices";
    else if (!can_run(&morton->decomposition, request->scheme.radius))
        morton->skipped = "leaves subdomains thinner than the halo";

    for (int i = 0; i < PLAN_MAPPINGS; i++) {
        struct plan_mapping *mapping = &plan->mappings[i];
        if (!mapping->skipped)
            mapping->traffic =
                traffic_count(&mapping->decomposition, request->scheme, request->per_node);
    }
}

struct error *plan_work_out(const struct plan_request *request, struct plan *plan)
{
    *plan = (struct plan){.request = *request};
    int devices = request->devices, per_node = MIN(request->per_node, devices);
    if (devices % per_node != 0)
        return error_input("%d devices do not fill nodes of %d; use %d or %d devices", devices,
                           per_node, devices / per_node * per_node,
                           (devices / per_node + 1) * per_node);
    plan->request.per_node = per_node;
    plan->target = point_at(&plan->request, devices);
    TRY(decomposition_check(&plan->target.decomposition, request->scheme.radius));
    struct model_scheme scheme = request->scheme;
    struct case_spec spec = {.order = 2 * scheme.radius, .precision = scheme.precision};
    struct placement placement = {
        BACKEND_GPU, .exchange = {plan->target.decomposition, .corners = scheme.corners}};
    plan->memory = footprint_of(&spec, &placement);
    add_mappings(plan);
    add_curve(plan);
    return NULL;
}
