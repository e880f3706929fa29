#include "bench/plan/model.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/mesh/halo.h"
#include "gpu/gpu_solver.h"

/* The state that a substep reads, the one that it writes, and the Runge-Kutta sum. */
enum { SOLVER_ARRAYS = 3 };

double model_bytes_per_cell(enum precision precision)
{
    return MODEL_SUBSTEPS * FIELD_COUNT * (double)precision_bytes(precision);
}

int model_segments(struct model_scheme scheme)
{
    return scheme.corners ? HALO_SEGMENTS : HALO_SEGMENTS_WITHOUT_CORNERS;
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
        .messages = MODEL_SUBSTEPS * messages_per_substep(decomposition, model_segments(scheme)),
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

struct model_memory model_memory(const struct decomposition *decomposition,
                                 struct model_scheme scheme)
{
    struct box domain = decomposition_box(decomposition, 0);
    double value = (double)precision_bytes(scheme.precision);
    struct case_spec spec = {.order = 2 * scheme.radius, .precision = scheme.precision};
    struct layout layout = gpu_layout(&spec, decomposition, box_size(domain));
    struct model_memory memory = {.arrays = SOLVER_ARRAYS * value * layout.values};
    for (int segment = 0; segment < model_segments(scheme); segment++) {
        struct int3 side = halo_side(segment);
        /* One to send and one to receive, unless the device is its own neighbour. */
        if (decomposition_rank(decomposition, side) != 0)
            memory.buffers +=
                2 * FIELD_COUNT * value * box_cells(halo_send_box(domain, side, scheme.radius));
    }
    return memory;
}
