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

/* What the first node of an optimal mapping would send if its block were one subdomain, which is
 * how the paper counts. With one device to a node that is exact. With more it leaves out the edges
 * between them, whose cells cross the network a second time. */
int64_t traffic_of_block(const struct decomposition *decomposition, struct model_scheme scheme);

/* The nodes along each axis. */
struct int3 traffic_node_grid(const struct decomposition *decomposition);
