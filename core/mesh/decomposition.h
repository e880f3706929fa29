/* How a grid is divided among ranks. */
#pragma once

#include "core/base/error.h"
#include "core/mesh/box.h"

/* Which rank gets which subdomain. */
enum mapping {
    /* Consecutive ranks fill one node's block of subdomains, so most traffic stays in a node. */
    MAPPING_OPTIMAL,
    /* Z-order. Bit 0 of the rank goes to z, bit 1 to y, bit 2 to x, and so on, passing over an
     * axis that is used up. Needs a power of two along each axis. */
    MAPPING_MORTON,
    /* x fastest, then y, then z. */
    MAPPING_ROW_WISE,
};

struct decomposition {
    struct int3 cells; /* of the whole grid */
    struct int3 parts; /* subdomains along each axis */
    enum mapping mapping;
    struct int3 node_parts; /* MAPPING_OPTIMAL: the subdomains of one node; divides `parts` */
};

/* "optimal", "morton" or "row-wise". */
const char *mapping_name(enum mapping mapping);

/* The process grid that exchanges the fewest cells between `devices / per_node` nodes, and then
 * within each. `per_node` must divide `devices`. Grids that pass decomposition_check come first;
 * among equals, the one with the longest rows along x, then y. */
struct decomposition decomposition_optimal(struct int3 cells, int radius, int devices,
                                           int per_node);

/* The process grid of the Morton curve. Fails unless `devices` is a power of two. */
MUST_USE struct error *decomposition_morton(struct int3 cells, int devices,
                                            struct decomposition *decomposition);

/* A given process grid, mapped row-wise. */
struct decomposition decomposition_of_parts(struct int3 cells, struct int3 parts);

/* Every ordered way to write `count` as a product of three: a GArray of struct int3. */
GArray *decomposition_factorisations(int count);

/* Fails if a subdomain is thinner than `radius`, so that a halo would span two neighbours. */
MUST_USE struct error *decomposition_check(const struct decomposition *decomposition, int radius);

static inline int decomposition_ranks(const struct decomposition *decomposition)
{
    return (int)int3_product(decomposition->parts);
}

/* The position of a rank in the process grid. */
struct int3 decomposition_position(const struct decomposition *decomposition, int rank);

/* The rank at a position, which wraps around. */
int decomposition_rank(const struct decomposition *decomposition, struct int3 position);

/* The cells of a rank. Where an axis does not divide evenly, the first subdomains are one longer.
 */
struct box decomposition_box(const struct decomposition *decomposition, int rank);

/* The rank that holds a cell. */
int decomposition_owner(const struct decomposition *decomposition, struct int3 cell);
