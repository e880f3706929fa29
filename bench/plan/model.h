/* The performance model of Pekkilä et al. (2022), with a latency per message added:
 *
 *     time of a step = max(W/π, Q/β + messages × latency) + τ0
 *
 * W is the cells of a device and Q the cells that a node exchanges with others. */
#pragma once

#include "core/mesh/decomposition.h"
#include "core/mesh/state.h"

enum { MODEL_SUBSTEPS = 3 };

struct model_rates {
    double compute_ns;  /* 1/π: per cell and step on one device */
    double network_gib; /* β: GiB/s into and out of a node together; INFINITY for no limit */
    double latency_us;  /* per message that leaves a node */
    double overhead_us; /* τ0: per step */
};

/* The paper's machine: V100s, at order 6 in double precision. */
#define MODEL_PAPER_RATES ((struct model_rates){.compute_ns = 2.2, .network_gib = 46})

struct model_scheme {
    int radius;
    enum precision precision;
    bool corners; /* whether they are sent */
};

struct model_prediction {
    int64_t device_cells;    /* W, of the largest subdomain */
    int64_t exchanged_cells; /* Q: sent and received; 0 on a single node */
    int messages;            /* per step, from the device that sends most to other nodes */
    double compute_seconds, network_seconds, step_seconds;
    double efficiency; /* the share of ideal scaling from one device */
};

/* A node holds `decomposition->node_parts`, as decomposition_optimal sets them, and sends `leaving`
 * cells to other nodes in one exchange. */
struct model_prediction model_predict(const struct decomposition *decomposition,
                                      struct model_scheme scheme, int64_t leaving,
                                      struct model_rates rates);

/* The bytes that a step moves for each cell of a halo. */
double model_bytes_per_cell(enum precision precision);
