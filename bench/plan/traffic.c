#include "bench/plan/traffic.h"

#include "core/mesh/messages.h"

/* The rank at each position of `around`, the process grid and one layer of its periodic images.
 * Looking neighbours up here is several times faster than working each out. */
static int *rank_table(const struct decomposition *decomposition, struct box around)
{
    int *ranks = g_new(int, box_cells(around));
    BOX_FOR_EACH (position, around)
        ranks[box_index(around, position)] = decomposition_rank(decomposition, position);
    return ranks;
}

struct traffic traffic_count(const struct decomposition *decomposition, struct model_scheme scheme,
                             int per_node)
{
    struct box around = box_grow(box_of_size(decomposition->parts), 1);
    g_autofree int *ranks = rank_table(decomposition, around);
    struct traffic traffic = {0};
    for (int first = 0; first < decomposition_ranks(decomposition); first += per_node) {
        int64_t leaving = 0;
        for (int rank = first; rank < first + per_node; rank++) {
            struct int3 position = decomposition_position(decomposition, rank);
            struct box domain = decomposition_box(decomposition, rank);
            for (int segment = 0; segment < messages_segments(scheme.corners); segment++) {
                struct int3 side = halo_side(segment);
                int neighbour = ranks[box_index(around, int3_add(position, side))];
                int64_t cells = box_cells(halo_send_box(domain, side, scheme.radius));
                if (neighbour < first || neighbour >= first + per_node)
                    leaving += cells;
                else if (neighbour != rank)
                    traffic.within_nodes += cells;
            }
        }
        traffic.between_nodes += leaving;
        traffic.busiest_node = MAX(traffic.busiest_node, leaving);
    }
    return traffic;
}

struct int3 traffic_node_grid(const struct decomposition *decomposition)
{
    struct int3 all = decomposition->parts, within = decomposition->node_parts;
    return (struct int3){all.x / within.x, all.y / within.y, all.z / within.z};
}

int64_t traffic_of_block(const struct decomposition *decomposition, struct model_scheme scheme)
{
    int last = (int)int3_product(decomposition->node_parts) - 1;
    struct int3 block = decomposition_box(decomposition, last).high;
    struct int3 nodes = traffic_node_grid(decomposition);
    struct int3 cells = {block.x * nodes.x, block.y * nodes.y, block.z * nodes.z};
    struct exchange_options blocks = {decomposition_of_parts(cells, nodes),
                                      .corners = scheme.corners};
    return messages_cells(&blocks, 0, scheme.radius);
}
