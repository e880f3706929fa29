/* The halo traffic of a mapping, counted message by message. */
#pragma once

#include "bench/plan/model.h"

/* Cells sent in one exchange. A node receives as many as it sends. */
struct traffic {
    int64_t busiest_node; /* to other nodes */
    int64_t between_nodes, within_nodes;
};

/* Each `per_node` consecutive ranks share a node. What a device copies to itself is left out. */
struct traffic traffic_count(const struct decomposition *decomposition, struct model_scheme scheme,
                             int per_node);
