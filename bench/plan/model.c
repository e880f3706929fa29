#include "bench/plan/model.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/mesh/messages.h"

double model_bytes_per_cell(enum precision precision)
{
    return MODEL_SUBSTEPS * FIELD_COUNT * (double)precision_bytes(precision);
}

/* Rank 0 lies in a corner of its node, so no rank has more neighbours outside. */
static int messages_per_substep(const struct decomposition *decomposition, int segments)
{
    int count = 0;
    for (int segment = 0; segment < segments; segment++)
        count += decomposition_rank(decomposition, halo_side(segment)) >=
                 int3_product(decomposition->node_parts);
    return count;
}

struct model_prediction model_predict(const struct decomposition *decomposition,
                                      struct model_scheme scheme, int64_t leaving,
                                      struct model_rates rates)
{
    struct model_prediction step = {
        .device_cells = box_cells(decomposition_box(decomposition, 0)),
        .exchanged_cells = 2 * leaving,
        .messages =
            MODEL_SUBSTEPS * messages_per_substep(decomposition, messages_segments(scheme.corners)),
    };
    double bytes = step.exchanged_cells * model_bytes_per_cell(scheme.precision);
    step.compute_seconds = step.device_cells * rates.compute_ns * 1e-9;
    step.network_seconds =
        bytes / (rates.network_gib * GIB) + step.messages * rates.latency_us * 1e-6;
    step.step_seconds = fmax(step.compute_seconds, step.network_seconds) + rates.overhead_us * 1e-6;

    double alone =
        int3_product(decomposition->cells) * rates.compute_ns * 1e-9 + rates.overhead_us * 1e-6;
    step.efficiency = alone / decomposition_ranks(decomposition) / step.step_seconds;
    return step;
}
