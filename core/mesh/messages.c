#include "core/mesh/messages.h"

int64_t messages_cells(const struct exchange_options *options, int rank, int radius)
{
    const struct decomposition *decomposition = &options->decomposition;
    struct int3 position = decomposition_position(decomposition, rank);
    struct box domain = decomposition_box(decomposition, rank);
    int64_t cells = 0;
    for (int segment = 0; segment < messages_segments(options->corners); segment++) {
        struct int3 side = halo_side(segment);
        if (decomposition_rank(decomposition, int3_add(position, side)) != rank)
            cells += box_cells(halo_send_box(domain, side, radius));
    }
    return cells;
}
