#include "bench/plan/model.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/mesh/messages.h"

double model_bytes_per_cell(enum precision precision)
{
    return MODEL_SUBSTEPS * FIELD_COUNT * (double)precision_bytes(precision);
}

/* The first node, like the first rank, has the most cells. */
static int64_t exchanged_cells(const struct decomposition *decomposition, int radius)
{
    if (int3_equal(decomposition->parts, decomposition->node_parts))
        return 0;
    int last = (int)int3_product(decomposition->node_parts) - 1;
    struct box node = box_of_size(decomposition_box(decomposition, last).high);
    return 2 * (box_cells(box_grow(node, radius)) - box_cells(node));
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
                                      struct model_scheme scheme, struct model_rates rates)
{
    struct model_prediction step = {
        .device_cells = box_cells(decomposition_box(decomposition, 0)),
        .exchanged_cells = exchanged_cells(decomposition, scheme.radius),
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
